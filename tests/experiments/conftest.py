import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support import wait_until


@pytest.fixture
def dask(tmp_path_factory):
    """A scheduler and two workers on loopback, which start in a folder of their own."""
    folder = tmp_path_factory.mktemp("cluster")
    command, note = shutil.which("dask", path=Path(sys.executable).parent), folder / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", note]
    processes = [subprocess.Popen([command, "scheduler", "--port", "0", *local], cwd=folder)]
    try:
        wait_until(lambda: note.exists() and "}" in note.read_text())
        worker = [command, "worker", "--nthreads", "1", "--no-nanny", *local]
        workers = [subprocess.Popen(worker, cwd=folder, stderr=subprocess.PIPE, text=True) for _ in range(2)]
        processes += workers
        for each in workers:
            next(line for line in each.stderr if "Registered to" in line)
        yield SimpleNamespace(address=re.search(r"tcp://[\d.:]+", note.read_text()).group(), workers=workers)
    finally:
        for process in processes:
            process.kill()
