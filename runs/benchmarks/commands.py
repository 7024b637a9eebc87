"""Timing a whole command."""

import os
import subprocess
import sys
import time

QUICK = "--quick" in sys.argv  # small sizes, to see that a benchmark still runs


def command(*words: object, **environment: str) -> tuple[float, int]:
    """Seconds and peak bytes of one whole command.

    A child's peak memory starts from its parent's, so a small process stands between.
    """
    between = [sys.executable, __file__, *map(str, words)]
    done = subprocess.run(between, capture_output=True, text=True, env=os.environ | environment, check=False)
    assert done.returncode == 0, done.stderr
    seconds, peak = done.stdout.split()
    return float(seconds), int(peak)


if __name__ == "__main__":
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "spatialeco", *sys.argv[1:]], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    print(time.perf_counter() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
    sys.exit(status != 0)
