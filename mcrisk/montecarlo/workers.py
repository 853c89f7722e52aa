"""Run tasks in this process, on this machine's cores, or on a Dask cluster."""

import hashlib
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from typing import Any, Self, TypeVar

from mcrisk.errors import InputError, Problem
from mcrisk.version import __version__, code_digest

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Value = TypeVar("Value")

CONNECT_TIMEOUT_S = 15
WORKERS_TIMEOUT_S = 120
WATCH_S = 0.5
# A killed worker takes its pool down, and a new one does what is left.
POOLS = 2

# In a worker: the last shared object, kept unpacked so that its caches outlive a task.
_unpacked: dict[bytes, Any] = {}


def _call(
    function: Callable[[Any, Any], Value], token: bytes, packed: bytes, index: int, task: Any
) -> tuple[int, Value]:
    if (shared := _unpacked.get(token)) is None:
        _unpacked.clear()
        shared = _unpacked[token] = pickle.loads(packed)
    return index, function(shared, task)


def _end_with(parent_id: int) -> None:
    """Make this worker end when its parent does: one that is killed cannot tell it to."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(WATCH_S)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _workers_died() -> InputError:
    what = "worker processes were killed again and again, most likely for lack of memory"
    remedy = "Use fewer workers or trials. `mcrisk run --resume` keeps the trials that are done."
    return InputError(Problem("--workers", what, remedy))


class Workers:
    """A context in which `map` spreads tasks. `count` defaults to all cores, or to the cluster's threads."""

    def __init__(self, count: int | None = None, scheduler: str | None = None) -> None:
        if count is not None and count < 1:
            raise InputError(
                Problem("--workers", f"{count} is not at least 1", "Leave it out to use all cores.")
            )
        self._count, self._scheduler = count, scheduler
        self._client: Any = None
        self.stated = count is not None  # then even a small job is spread, as it may be slow for its size
        self.started = False  # whether other processes are up, so that even small jobs gain from them

    def __enter__(self) -> Self:
        if self._scheduler:
            self._connect(self._scheduler)
        return self

    def __exit__(self, *_: object) -> None:
        if self._client is not None:
            self._client.close()

    @property
    def count(self) -> int:
        """How many tasks run at once."""
        if self._count is None:
            import joblib

            self._count = joblib.cpu_count()
        return self._count

    @property
    def remote(self) -> bool:
        """Whether tasks go to a cluster."""
        return self._client is not None

    def map(
        self,
        function: Callable[[Shared, Task], Value],
        shared: Shared,
        tasks: Sequence[Task],
        *,
        here: bool = False,
    ) -> Iterator[tuple[int, Value]]:
        """Yield (index, function(shared, task)) as tasks finish, in any order.

        `function` must be importable. A worker unpacks `shared` once and keeps it while it stays the same.
        `here` keeps a job that is too small to be worth starting processes for in this one.
        """
        if not self.remote and (here or len(tasks) < 2 or self.count == 1):
            yield from ((index, function(shared, task)) for index, task in enumerate(tasks))
            return
        packed = pickle.dumps(shared, pickle.HIGHEST_PROTOCOL)
        token, self.started = hashlib.sha256(packed).digest(), True
        yield from (self._on_cluster if self.remote else self._on_cores)(function, token, packed, tasks)

    def _on_cores(self, function: Any, token: bytes, packed: bytes, tasks: Sequence[Any]) -> Iterator[Any]:
        import joblib

        waiting = dict(enumerate(tasks))
        for _ in range(POOLS):
            pool = joblib.Parallel(
                self.count,
                return_as="generator_unordered",
                batch_size=1,
                max_nbytes=None,
                initializer=_end_with,
                initargs=(os.getpid(),),
            )
            calls = [joblib.delayed(_call)(function, token, packed, *task) for task in waiting.items()]
            with suppress(BrokenExecutor):
                for index, value in pool(calls):
                    del waiting[index]
                    yield index, value
                return
        raise _workers_died()

    def _on_cluster(self, function: Any, token: bytes, packed: bytes, tasks: Sequence[Any]) -> Iterator[Any]:
        import dask
        from distributed import KilledWorker, as_completed

        # A task, not scattered data: the scheduler can make it again if the workers that hold it die.
        payload = self._client.compute(dask.delayed(bytes, pure=False)(packed))
        waiting = enumerate(tasks)
        running = as_completed(loop=self._client.loop)

        def submit(most: int) -> None:
            for _, (index, task) in zip(range(most), waiting, strict=False):
                running.add(self._client.submit(_call, function, token, payload, index, task, pure=False))

        # A few at a time, so that finished batches do not pile up in the workers' memory.
        submit(4 * self.count)
        for future in running:
            try:
                yield future.result()
            except KilledWorker:
                raise _workers_died() from None
            future.release()
            submit(1)

    def _connect(self, address: str) -> None:
        def refuse(what: str, remedy: str) -> InputError:
            self.__exit__()
            return InputError(Problem(f"--scheduler {address}", what, remedy))

        try:
            from distributed import Client
        except ImportError:
            raise refuse("needs Dask", "Install mcrisk with its `cluster` extra.") from None
        try:
            self._client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise refuse(f"cannot be reached ({error})", "Start one with `dask scheduler`.") from None
        try:
            self._client.wait_for_workers(1, timeout=WORKERS_TIMEOUT_S)
        except TimeoutError:
            raise refuse("has no workers", f"Start some with `dask worker {address}`.") from None
        if set(self._client.run(code_digest, on_error="return").values()) != {code_digest()}:
            what = f"not all its workers have the same code of mcrisk {__version__} as this machine"
            raise refuse(what, "Install that on each, and restart them.")
        self._count, self.started = sum(self._client.nthreads().values()), True
