"""Loading and labelling large maps, each at two sizes: python runs/benchmarks/files.py [--quick]"""

import tempfile
from pathlib import Path

import numpy as np
from commands import QUICK, command
from PIL import Image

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


def inspected(file: Path) -> tuple[float, int]:
    """The quickest of a few turns, since start-up varies by as much as a small file takes."""
    radius = ["--radius", 1.2] * file.name.startswith("points")
    return min(command("inspect", file, "--json", *radius) for _ in range(1 if QUICK else 3))


if __name__ == "__main__":
    print("| file | seconds | peak MB | time / that of a quarter | memory / that of a quarter |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folders = {shrink: Path(scratch, str(shrink)) for shrink in (1, 2, 100)}
        for shrink, folder in folders.items():
            write(folder, shrink)
        for name, size in FILES.items():
            whole, quarter, least = (inspected(each / name) for each in folders.values())
            # Less start-up, so that linear growth gives 4.
            growth = " | ".join(
                f"{(whole[part] - least[part]) / (quarter[part] - least[part] or 1):.1f}" for part in (0, 1)
            )
            print(f"| {size}, {name.partition('.')[2]} | {whole[0]:.1f} | {whole[1] / 1e6:.0f} | {growth} |")
