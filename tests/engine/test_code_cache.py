import os
import runpy
import subprocess
import sys

import pytest

from spatialeco.engine.jit import kernel

SOURCE = """
import os

AMOUNT = int(os.environ["AMOUNT"])  # compiled in, so that the answer tells whose code ran


def add(number):
    return number + AMOUNT
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives the kernel as a new process would have it. Freshly compiled, it adds `amount`."""
    (tmp_path / "package").mkdir()
    (tmp_path / "package" / "adding.py").write_text(SOURCE)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def started(amount):
        monkeypatch.setenv("AMOUNT", str(amount))
        return kernel(runpy.run_path(str(tmp_path / "package" / "adding.py"), run_name=__name__)["add"])

    return started


def stored(tmp_path):
    return sorted(path for path in (tmp_path / "cache").rglob("*") if path.is_file())


def test_code_is_compiled_once_for_each_type(start):
    assert [start(1)(10), start(2)(10), start(3)(0.5), start(4)(0.5), start(5)(10)] == [11, 11, 3.5, 3.5, 11]


def test_only_a_wait_for_the_compiler_is_announced(start, caplog):
    with caplog.at_level("INFO", "spatialeco.compiling"):
        start(1)(10), start(2)(10)
    assert [message.split()[0] for message in caplog.messages] == ["Compiling"]


def one_bit_changed(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("damage", [lambda content: b"", lambda content: content[:-100], one_bit_changed])
def test_damaged_code_is_compiled_again_and_replaced(start, tmp_path, damage):
    start(1)(10)
    for path in stored(tmp_path):
        path.write_bytes(damage(path.read_bytes()))
    assert [start(2)(10), start(3)(10)] == [12, 12]


def test_code_under_the_name_of_other_code_is_not_run(start, tmp_path):
    start(1)(10), start(1)(0.5)
    one, other = stored(tmp_path)
    contents = one.read_bytes(), other.read_bytes()
    other.write_bytes(contents[0])
    one.write_bytes(contents[1])
    assert [start(2)(10), start(2)(0.5)] == [12, 2.5]


def test_with_nowhere_to_write_it_is_compiled_each_time(start, tmp_path):
    (tmp_path / "cache").touch()
    assert [start(1)(10), start(2)(10)] == [11, 12]


def test_a_file_that_can_be_neither_read_nor_replaced_leaves_nothing_behind(start, tmp_path):
    start(1)(10)
    for path in stored(tmp_path):
        path.unlink()
        path.mkdir()
    assert start(2)(10) == 12
    assert stored(tmp_path) == []


# Both processes are held until each is about to publish its code. Then "1" publishes one file, and waits for "2".
RACE = """
import os, sys, time
from pathlib import Path
from adding import AMOUNT, add
from spatialeco.engine.jit import kernel

def wait_for(name):
    while not Path(name).exists():
        time.sleep(0.02)

def held_replace(*paths, replace=os.replace):
    Path(f"ready {AMOUNT}").touch()
    wait_for("ready 2" if AMOUNT == 1 else "published 1")
    replace(*paths)
    Path(f"published {AMOUNT}").touch()
    if AMOUNT == 1:
        wait_for("done 2")

os.replace = held_replace
print(kernel(add)(10))
Path(f"done {AMOUNT}").touch()
"""


@pytest.mark.slow
def test_two_processors_that_compile_at_once_each_keep_their_own_code(start, tmp_path):
    def answers(*amounts):
        processors = [{}, {"NUMBA_CPU_NAME": "generic"}]
        processes = [
            subprocess.Popen(
                [sys.executable, "-c", RACE],
                cwd=tmp_path / "package",
                env=os.environ | processor | {"AMOUNT": str(amount)},
                stdout=subprocess.PIPE,
            )
            for processor, amount in zip(processors, amounts, strict=True)
        ]
        try:
            return [int(process.communicate(timeout=300)[0]) for process in processes]
        finally:
            for process in processes:
                process.kill()

    assert answers(1, 2) == [11, 12]
    assert answers(3, 4) == [11, 12]
