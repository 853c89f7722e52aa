"""The server's side of its workers. The server itself reads no series and simulates nothing."""

import json
import os
import subprocess
import sys
import sysconfig
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

import mcrisk
from mcrisk.app.refusals import as_data, refuse

_PATIENCE_S = 3


@dataclass(frozen=True)
class Answer:
    value: Any = None
    problems: list[dict[str, str]] = field(default_factory=list)


def _environment() -> dict[str, str]:
    """Python must import nothing from the design's folder, where any file can be uploaded."""
    paths = [os.path.abspath(path) for path in os.environ.get("PYTHONPATH", "").split(os.pathsep) if path]
    home = str(Path(mcrisk.__file__).parents[1])
    paths += [] if home == sysconfig.get_path("purelib") else [home]
    return os.environ | {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(paths)}


class Worker:
    """A process in the design's folder. It answers one question at a time, until it is stopped for good."""

    def __init__(self, folder: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-m", "mcrisk.app.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=folder,
            env=_environment(),
            encoding="utf-8",
            start_new_session=True,
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def ask(
        self, task: str, arguments: dict[str, Any], progress: Callable[..., None] | None = None
    ) -> Answer:
        assert self._process.stdin and self._process.stdout
        with suppress(OSError, ValueError):  # it has been stopped
            print(json.dumps([task, arguments], default=str), file=self._process.stdin, flush=True)
            for line in self._process.stdout:
                if "progress" not in (message := json.loads(line)):
                    return Answer(**message)
                if progress:
                    progress(*message["progress"])
        lost = refuse(
            "The process that computes was ended, most likely for lack of memory", "Use fewer trials."
        )
        return Answer(problems=as_data(lost))

    def stop(self) -> None:
        """Its own workers see that it is gone, and clean up after themselves."""
        children: list[psutil.Process] = []
        with suppress(psutil.Error):
            children = psutil.Process(self._process.pid).children(recursive=True) if self.is_alive else []
        self._process.kill()
        self._process.wait()
        for child in psutil.wait_procs(children, _PATIENCE_S)[1]:
            with suppress(psutil.Error):
                child.kill()


class Lookout:
    """Answers questions in the background. Of those with one `topic`, only the latest counts."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._worker: Worker | None = None
        self._wanted: dict[str, tuple[Hashable, str, dict[str, Any]]] = {}
        self._answers: dict[str, tuple[Hashable, Answer]] = {}
        self._is_busy = False
        self.revision = 0

    def ask(self, topic: str, key: Hashable, task: str, **arguments: Any) -> tuple[Answer | None, bool]:
        """The topic's last answer, and whether that is the one for `key`. If it is not, that is begun."""
        with self._lock:
            known, answer = self._answers.get(topic, (None, None))
            if answer is None or known != key:
                self._wanted[topic] = key, task, arguments
                if not self._is_busy:
                    self._is_busy = True
                    threading.Thread(target=self._work, daemon=True).start()
            return answer, answer is not None and known == key

    def _work(self) -> None:
        while True:
            with self._lock:
                if not self._wanted:
                    self._is_busy = False
                    return
                topic, (key, task, arguments) = next(iter(self._wanted.items()))
                if self._worker is None or not self._worker.is_alive:
                    self._worker = Worker(self._folder)
                worker = self._worker
            answer = worker.ask(task, arguments)
            with self._lock:
                if worker is self._worker:
                    self._answers[topic] = key, answer
                    if (asked := self._wanted.pop(topic))[0] != key:
                        self._wanted[topic] = asked
                self.revision += 1

    def rest(self) -> None:
        """End the process. The next question starts another."""
        with self._lock:
            worker, self._worker = self._worker, None
            self._wanted.clear()
        if worker:
            worker.stop()
