"""Where runs are done: in this process, in processes of their own, or on a Dask cluster."""

from __future__ import annotations

import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Any

from spatialeco.engine.planning.engine import available_cores
from spatialeco.errors import InputError
from spatialeco.rules.parameters import Parameter

_WORKERS = Parameter("workers", 1, low=1, high=1024, whole=True)
_CONNECT_SECONDS = 10


def worker_count(workers: int | str | None, scheduler: str | None = None) -> int:
    if scheduler and workers is not None:
        raise InputError("A Dask scheduler has its own workers. Give either workers or a scheduler.")
    return available_cores() if workers is None else _WORKERS.read(workers)


def open_pool(workers: int, scheduler: str | None) -> Pool:
    return Cluster(scheduler) if scheduler else local_pool(workers)


def local_pool(workers: int) -> Pool:
    return Processes(workers) if workers > 1 else Pool()


class Pool:
    """This process. `slots` is how many batches to have under way."""

    slots = 1

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments))
        return future

    def recover(self, error: BaseException) -> None:
        """Return if a worker died and the sweep can go on; otherwise raise."""
        raise error

    def close(self) -> None:
        pass


class Processes(Pool):
    """loky's, which need no `if __name__ == "__main__"` in the user's script."""

    def __init__(self, workers: int) -> None:
        self._workers, self.slots = workers, 2 * workers
        self._executor: Any = None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self._executor:
            try:
                return self._executor.submit(function, *arguments)
            except BrokenExecutor:
                self.close()
        from loky import ProcessPoolExecutor

        one_thread = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
        self._executor = ProcessPoolExecutor(self._workers, initializer=_serve, initargs=(os.getpid(),), env=one_thread)
        if threading.current_thread() is not threading.main_thread():
            return self._executor.submit(function, *arguments)
        before = signal.signal(signal.SIGINT, signal.SIG_IGN)  # the workers start now, and inherit it
        try:
            return self._executor.submit(function, *arguments)
        finally:
            signal.signal(signal.SIGINT, before)

    def recover(self, error: BaseException) -> None:
        if not isinstance(error, BrokenExecutor):
            raise error

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the sweep, and end if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class Cluster(Pool):
    """It connects when there is something to do."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client: Any = None
        self._counted = -float("inf")

    def _connected(self) -> Any:
        if self._client:
            return self._client
        address = self._address
        try:
            from distributed import Client
        except ImportError:
            raise InputError("A scheduler needs Dask. Install the extra: pip install '.[cluster]'.") from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            cause = str(error).splitlines()[0] if str(error) else type(error).__name__
            raise InputError(
                f"No Dask scheduler answers at {address} ({cause}). Start one, or check the address."
            ) from None
        return self._client

    @property
    def slots(self) -> int:  # type: ignore[override]
        """Workers come and go, as the jobs of a queue start and end."""
        if not self._client:
            return 1
        if time.monotonic() - self._counted > 2:
            try:
                self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
            except Exception as error:
                raise self._lost(error) from None
        return 2 * max(1, self._threads)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        executor = self._connected().get_executor(pure=False)
        try:
            return executor.submit(function, *arguments)
        except Exception as error:
            raise self._lost(error) from None

    def recover(self, error: BaseException) -> None:
        from distributed import KilledWorker

        if not isinstance(error, KilledWorker):
            raise error if isinstance(error, InputError) else self._lost(error)

    def _lost(self, error: BaseException) -> InputError:
        return InputError(
            f"The cluster at {self._address} failed ({type(error).__name__}). Check that it is up and that its "
            "workers have spatialeco, then repeat the command; the finished runs are kept."
        )

    def close(self) -> None:
        if not self._client:
            return
        logger = logging.getLogger("distributed")
        level = logger.level
        logger.setLevel(logging.CRITICAL)  # of a scheduler that is gone, which has been said
        try:
            self._client.close()
        finally:
            logger.setLevel(level)
