"""The SQLite file that holds every finished run of a sweep, or of a search for a threshold."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from spatialeco._version import __version__
from spatialeco.errors import InputError, brief
from spatialeco.experiments.sweeps.experiment import Experiment, Point, seed_of
from spatialeco.experiments.sweeps.fingerprint import CODE, DIGEST_LENGTH
from spatialeco.experiments.sweeps.job import Outcome, Task
from spatialeco.storage import SWEEP_STORE, check_output, check_stamp, stamp

LOCK = ".lock"
_SCHEMA = (
    "CREATE TABLE IF NOT EXISTS meta (key TEXT PRIMARY KEY, value TEXT)",
    # The points of the latest description, in order. A repeated point goes on from the replicate `first`.
    "CREATE TABLE IF NOT EXISTS plan (position INTEGER PRIMARY KEY, point TEXT, first INTEGER, "
    "labels TEXT, command TEXT)",
    "CREATE INDEX IF NOT EXISTS plan_by_point ON plan (point, first)",
    "CREATE TABLE IF NOT EXISTS runs (point TEXT, replicate INTEGER, seed INTEGER, version TEXT, "
    "row TEXT, tables TEXT, error TEXT, PRIMARY KEY (point, replicate))",
    # A digest of what a user's model does at each point. Version 1 lacks this table.
    "CREATE TABLE IF NOT EXISTS behaviors (point TEXT PRIMARY KEY, behavior TEXT)",
)
_PLANNED = (
    "FROM plan CROSS JOIN runs ON runs.point = plan.point AND replicate >= first AND replicate < first + :replicates"
)
_PAGE = 1000


@contextmanager
def _connected(path: Path, mode: str) -> Iterator[Store]:
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode={mode}", uri=True, timeout=600)) as database:
            database.execute("PRAGMA cache_size = -1000")
            yield Store(database, path)
    except sqlite3.OperationalError as error:
        raise InputError(
            f"Cannot use {path}: {error}. If the disk is full, free some space and repeat the command; the runs "
            "already stored are kept."
        ) from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} is damaged ({error}). Restore it, or use a new folder.") from None


@contextmanager
def reading(folder: Path) -> Iterator[Store]:
    if not (folder / SWEEP_STORE).is_file():
        raise InputError(f"{folder} holds no {SWEEP_STORE}. Give the --out folder of a sweep.")
    with _connected(folder / SWEEP_STORE, "rw") as store:  # writing may be needed to recover from a kill
        check_stamp(store.meta().get("stamp"), "sweep", folder / SWEEP_STORE)
        yield store


@contextmanager
def writing(folder: Path) -> Iterator[Store]:
    """The store, for this process alone. The first thing to do with it is to `enter` it."""
    check_output(folder, overwrite=True, resuming=True)
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / SWEEP_STORE).exists() and any(each.name != LOCK for each in folder.iterdir()):
        raise InputError(f"{folder} holds other files, and no sweep. Choose a new or empty folder.")
    try:
        with FileLock(folder / LOCK, timeout=0), _connected(folder / SWEEP_STORE, "rwc") as store:
            yield store
    except Timeout:
        raise InputError(f"Another sweep is running in {folder}. Wait for it, or choose another folder.") from None


class Store:
    def __init__(self, database: sqlite3.Connection, path: Path) -> None:
        self._database, self._path = database, path
        self._is_of_a_fit = False

    def meta(self) -> dict[str, Any]:
        if not self._database.execute("SELECT 1 FROM sqlite_master WHERE name = 'meta'").fetchall():
            return {}
        return {key: json.loads(value) for key, value in self._database.execute("SELECT key, value FROM meta")}

    @property
    def layout(self) -> dict[str, Any]:
        return self.meta()["layout"]

    def enter(
        self,
        kind: str,
        identity: Mapping[str, Any],
        layout: Mapping[str, Any],
        points: Iterable[Point] = (),
        behaviors: Mapping[str, str] | None = None,
    ) -> None:
        """Make this the experiment of the store, unless it holds finished runs of another.

        `kind` is the name of its format. A search for a threshold plans no `points`.
        """
        database, self._is_of_a_fit = self._database, kind == "fit"
        if database.execute("SELECT 1 FROM sqlite_master").fetchall():
            check_stamp(self.meta().get("stamp"), kind, self._path)
        with database:
            database.execute("BEGIN IMMEDIATE")
            for statement in (*_SCHEMA, "DELETE FROM plan", "DELETE FROM runs WHERE error IS NOT NULL"):
                database.execute(statement)
            if database.execute("SELECT 1 FROM runs LIMIT 1").fetchall():
                self._check_same(self.meta()["identity"], identity)
            self._note(behaviors or {})
            meta = {"stamp": stamp(kind), "identity": identity, "layout": layout}
            database.executemany("REPLACE INTO meta VALUES (?, ?)", [(key, json.dumps(meta[key])) for key in meta])
            for position, point in enumerate(points):
                database.execute(
                    "INSERT INTO plan SELECT ?, ?, coalesce(max(first) + ?, 0), ?, ? FROM plan WHERE point = ?",
                    (position, point.key, layout["replicates"], json.dumps(point.labels), point.command, point.key),
                )

    def _check_same(self, stored: Mapping[str, Any], now: Mapping[str, Any]) -> None:
        unvouched = "SELECT 1 FROM runs WHERE point NOT IN (SELECT point FROM behaviors) LIMIT 1"
        code_matters = bool(self._database.execute(unvouched).fetchall())
        for key in {**stored, **now}:
            before, after = stored.get(key), now.get(key)
            if before != after and (key != CODE or code_matters):
                texts = ["not given" if each is None else brief(each) for each in (before, after)]
                is_fingerprint = all(isinstance(each, str) and len(each) == DIGEST_LENGTH for each in (before, after))
                change = "has changed" if is_fingerprint else "was {} and is now {}".format(*texts)
                raise self._different(f"{key} {change}", " Only varied values and replicates can be added.")

    def _different(self, change: str, of_sweeps: str = "") -> InputError:
        mend = f"or choose another folder.{of_sweeps}"
        if self._is_of_a_fit:
            mend = "choose another folder, or add --overwrite to start afresh."
        return InputError(f"{self._path.parent} holds a different experiment: {change}. Change it back, {mend}")

    def note_behaviors(self, behaviors: Mapping[str, str]) -> None:
        """Refuse a model that acts otherwise, at any of these points, than it did in the runs that are stored there."""
        with self._database:
            self._note(behaviors)

    def _note(self, behaviors: Mapping[str, str]) -> None:
        differing = "SELECT 1 FROM behaviors JOIN runs USING (point) WHERE point = ? AND behavior != ? LIMIT 1"
        for point, behavior in behaviors.items():
            if self._database.execute(differing, (point, behavior)).fetchall():
                raise self._different("what the model does has changed, by its code or by something that it reads")
        self._database.executemany("REPLACE INTO behaviors VALUES (?, ?)", behaviors.items())

    def missing(self, experiment: Experiment) -> Iterator[Task]:
        """The runs still to do. No query is left open between them, as it would hold up the commits."""
        for position, varied in enumerate(experiment.combinations()):
            ((key, first),) = self._database.execute("SELECT point, first FROM plan WHERE position = ?", (position,))
            for low in range(first, first + experiment.replicates, _PAGE):
                page = range(low, min(low + _PAGE, first + experiment.replicates))
                query = "SELECT replicate FROM runs WHERE point = ? AND replicate BETWEEN ? AND ?"
                done = {each for (each,) in self._database.execute(query, (key, page[0], page[-1]))}
                yield from (Task(key, each, seed_of(key, each), varied) for each in page if each not in done)

    def add(self, finished: Iterable[tuple[Task, Outcome]]) -> None:
        rows = [
            (*task[:3], __version__, json.dumps(outcome.row), json.dumps(outcome.tables), outcome.error)
            for task, outcome in finished
        ]
        with self._database:
            self._database.executemany("REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?)", rows)

    def rows_of(self, point: str) -> dict[int, Any]:
        """The row of each finished replicate of one point."""
        found = self._database.execute("SELECT replicate, row FROM runs WHERE point = ? AND error IS NULL", (point,))
        return {replicate: json.loads(row) for replicate, row in found}

    def _planned(self, columns: str, rest: str = "") -> sqlite3.Cursor:
        return self._database.execute(f"SELECT {columns} {_PLANNED} {rest}", {"replicates": self.layout["replicates"]})

    def count(self) -> int:
        """How many of the planned runs are stored."""
        return self._planned("count(*)").fetchall()[0][0]

    def count_unplanned(self) -> int:
        return self._database.execute("SELECT count(*) FROM runs").fetchall()[0][0] - self.count()

    def failures(self) -> list[tuple[str, int]]:
        """Each error, and how many runs it ended."""
        return self._planned("error, count(*)", "WHERE error IS NOT NULL GROUP BY error ORDER BY 2 DESC").fetchall()

    def versions(self) -> list[str]:
        return [each for (each,) in self._planned("DISTINCT version")]

    def command(self, row: int) -> str | None:
        """That which repeats a row of the results, counted from 1."""
        found = self._planned("command, seed", f"ORDER BY position, replicate LIMIT 1 OFFSET {row - 1:d}").fetchall()
        return "{} --seed {}".format(*found[0]) if found else None

    def commands(self) -> Iterator[tuple[dict[str, Any], str]]:
        """The varied values of each point, and the command that repeats it when a seed is added."""
        varied = self.layout["varied"]
        for labels, command in self._database.execute("SELECT labels, command FROM plan ORDER BY position"):
            yield dict(zip(varied, json.loads(labels), strict=True)), command

    def table(self, name: str) -> tuple[list[str], Iterator[list[Any]]]:
        """The header and rows of "results", "series" or "patterns"."""
        layout, failed = self.layout, name == "results" and bool(self.failures())
        columns = layout["columns"][name]

        def rows() -> Iterator[list[Any]]:
            wanted = f"labels, replicate, seed, {'row' if name == 'results' else 'tables'}, error"
            for labels, replicate, seed, text, error in self._planned(wanted, "ORDER BY position, replicate"):
                run, stored = [*json.loads(labels), replicate, seed], json.loads(text)
                if name == "results":
                    yield [*run, *(stored or [None] * len(columns)), *([error] if failed else [])]
                elif stored:
                    yield from ([*run, *each] for each in stored[name])

        return [*layout["varied"], "replicate", "seed", *columns, *(["error"] if failed else [])], rows()
