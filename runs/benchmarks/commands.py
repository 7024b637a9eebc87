"""Timing a whole command."""

import os
import subprocess
import sys
import time

QUICK = "--quick" in sys.argv  # small sizes, to see that a benchmark still runs


def command(*words: object, **environment: str) -> tuple[float, int]:
    """Seconds and peak bytes of one whole command."""
    began = time.perf_counter()
    arguments = [sys.executable, "-m", "spatialeco", *map(str, words)]
    process = subprocess.Popen(arguments, stdout=subprocess.DEVNULL, env=os.environ | environment)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, words
    return time.perf_counter() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
