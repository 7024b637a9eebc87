"""Loading and labelling large maps, each at two sizes: python runs/benchmarks/files.py [--quick]"""

import io
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
from commands import QUICK, command
from PIL import Image

from spatialeco.cli import app

POINTS, SIDE = (40_000, 400) if QUICK else (1_000_000, 4000)
FILES = {"points.csv": f"{POINTS:,} points", **{f"raster.{kind}": f"{SIDE} x {SIDE}" for kind in ("csv", "png", "npy")}}


def write(folder: Path, shrink: int) -> None:
    folder.mkdir()
    random, count = np.random.default_rng(1), POINTS // shrink**2
    np.savetxt(folder / "points.csv", random.random((count, 2)) * count**0.5, "%.3f", ",", header="x,y", comments="")
    mask = random.random((SIDE // shrink,) * 2) < 0.4
    np.savetxt(folder / "raster.csv", mask, "%d", ",")
    np.save(folder / "raster.npy", mask)
    Image.fromarray(mask).save(folder / "raster.png")


def inspected(file: Path) -> tuple[float, int, float]:
    """Seconds and peak bytes of the command, and the seconds of its work alone."""
    words = ["inspect", str(file), "--json", *["--radius", "1.2"] * file.name.startswith("points")]
    began = time.perf_counter()
    with redirect_stdout(io.StringIO()):
        app(words, standalone_mode=False)
    working = time.perf_counter() - began
    return *command(*words), working


if __name__ == "__main__":
    print("| file | seconds | peak MB | time / that of a quarter | memory / that of a quarter |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folders = {shrink: Path(scratch, str(shrink)) for shrink in (100, 2, 1)}  # the first loads the code
        for shrink, folder in folders.items():
            write(folder, shrink)
        for name, size in FILES.items():
            least, quarter, whole = (inspected(each / name) for each in folders.values())
            # Less start-up, so that linear growth gives 4.
            growth = f"{whole[2] / quarter[2]:.1f} | {(whole[1] - least[1]) / (quarter[1] - least[1] or 1):.1f}"
            print(f"| {size}, {name.partition('.')[2]} | {whole[0]:.1f} | {whole[1] / 1e6:.0f} | {growth} |")
