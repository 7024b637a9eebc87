"""Loading and labelling large maps, each at two sizes: python runs/benchmarks/files.py [--quick]"""

import multiprocessing
import tempfile
from pathlib import Path

from commands import QUICK, command

POINTS, SIDE = (40_000, 400) if QUICK else (1_000_000, 4000)
FILES = {"points.csv": f"{POINTS:,} points", **{f"raster.{kind}": f"{SIDE} x {SIDE}" for kind in ("csv", "png", "npy")}}


def write(folder: Path, shrink: int) -> None:
    import numpy as np
    from PIL import Image

    folder.mkdir()
    random, count = np.random.default_rng(1), POINTS // shrink**2
    np.savetxt(folder / "points.csv", random.random((count, 2)) * count**0.5, "%.3f", ",", header="x,y", comments="")
    mask = random.random((SIDE // shrink,) * 2) < 0.4
    np.savetxt(folder / "raster.csv", mask, "%d", ",")
    np.save(folder / "raster.npy", mask)
    Image.fromarray(mask).save(folder / "raster.png")


if __name__ == "__main__":
    print("| file | seconds | peak MB | time / that of a quarter | memory / that of a quarter |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folders = {shrink: Path(scratch, str(shrink)) for shrink in (1, 2, 100)}
        with multiprocessing.Pool(1) as elsewhere:  # a child's peak memory starts from its parent's
            elsewhere.starmap(write, [(folder, shrink) for shrink, folder in folders.items()])
        for name, size in FILES.items():
            radius = ["--radius", 1.2] * name.startswith("points")
            whole, quarter, least = (command("inspect", each / name, "--json", *radius) for each in folders.values())
            # Less start-up, so that linear growth gives 4.
            growth = " | ".join(
                f"{(whole[part] - least[part]) / (quarter[part] - least[part] or 1):.1f}" for part in (0, 1)
            )
            print(f"| {size}, {name.partition('.')[2]} | {whole[0]:.1f} | {whole[1] / 1e6:.0f} | {growth} |")
