"""What the server holds: the design's file, its workers, and the tabs that look at it."""

import os
import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path
from typing import Any

import mcrisk
from mcrisk.app import messages
from mcrisk.app.document import Document
from mcrisk.app.jobs import Command, Job
from mcrisk.app.keys import schema
from mcrisk.app.messages import Message
from mcrisk.app.processes import Answer, Lookout
from mcrisk.app.refusals import as_data, refuse
from mcrisk.app.runs import RUNS, Run, list_runs

# A tab says that it leaves also when it only goes to another screen.
GRACE_S = 5
# A hidden tab may call once a minute, and one that the browser has frozen not at all.
SILENCE_S = 150


class Bench:
    """One design, for one user."""

    def __init__(self, design: Path, clock: Callable[[], float] = time.monotonic) -> None:
        self.document, self.folder = Document(design), design.parent
        self.job: Job | None = None
        self.chosen: dict[str, str] = {}  # on the Run screen
        # A check may wait for the compiler, which the headline and the pictures must not.
        self._quick, self._slow = Lookout(self.folder), Lookout(self.folder)
        self._loaded: tuple[Hashable, list[dict[str, str]]] = None, []
        self._clock, self._lock = clock, threading.RLock()
        self._tabs: dict[str, float] = {}  # when each last called
        self._gone: set[str] = set()
        self._left_at: float | None = None

    def _stamps(self, is_data: Callable[[str], bool]) -> tuple:
        found = []
        for entry in os.scandir(self.folder):
            if is_data(entry.name) and not entry.name.startswith("."):
                with suppress(OSError):
                    found.append(
                        (entry.name, (stat := entry.stat(follow_symlinks=False)).st_mtime_ns, stat.st_size)
                    )
        return tuple(sorted(found))

    def files_stamp(self) -> tuple:
        """It changes with the files beside the design."""
        return self._stamps(lambda name: name not in (RUNS, self.document.path.name))

    def revision(self) -> str:
        """It changes whenever a screen would."""
        job = self.job and (id(self.job), self.job.status)
        return str(
            hash((self._stamps(bool), self.document.stamp(), self._quick.revision, self._slow.revision, job))
        )

    def errors(self) -> list[dict[str, str]]:
        """What is wrong with the keys. That is known at once, as no file is read."""
        if (stamp := self.document.stamp()) != self._loaded[0]:
            try:
                self.document.data()
                mcrisk.load_design(self.document.path)
                self._loaded = stamp, []
            except mcrisk.InputError as error:
                self._loaded = stamp, as_data(error)
        return self._loaded[1]

    def checked(self) -> tuple[Answer | None, bool]:
        """What `mcrisk check` last found, and whether that is of the design as it is."""
        if self.errors():
            return None, True
        key = self.document.stamp(), self.files_stamp()
        return self._slow.ask("check", key, "check", design=self.document.path.name)

    def warm_up(self) -> None:
        """So that the first file that is dropped need not wait for a process to start."""
        self._quick.ask("warm", 0, "warm_up")

    def understood(self, series: str, data: dict[str, Any]) -> tuple[Answer | None, bool]:
        """What the file of one of the tables of load and weather holds."""
        known = schema()["$defs"]["SeriesFile"]["properties"].keys() | {"height_m"}
        table, site = (
            {name: value for name, value in data[series].items() if name in known},
            data.get("site", {}),
        )
        key = repr((table, site)), self.files_stamp()
        return self._quick.ask(series, key, "check_file", series=series, table=table, site=site)

    def repriced(self, run: Run) -> tuple[Answer | None, bool]:
        """The headline of the design as it is, from that run's lifetimes."""
        key = self.document.stamp(), self.files_stamp(), run.name, run.time
        return self._quick.ask("headline", key, "reprice", design=self.document.path.name, run=run.folder)

    def hours(self, run: Run, options: dict[str, Any]) -> tuple[Answer | None, bool]:
        key = run.name, run.time, repr(options), self.files_stamp()
        return self._slow.ask("hours", key, "hours", design=run.design, options=options)

    def messages(self) -> list[Message]:
        answer = self.checked()[0]
        problems = self.errors() or (answer.problems if answer else [])
        warnings = answer.value["warnings"] if answer and answer.value else []
        found = [messages.of_problem(problem, self.document.path.name) for problem in problems]
        return found + [messages.of_warning(text, schema()["properties"]) for text in warnings]

    def runs(self) -> list[Run]:
        """Without that of a job whose report is still being written."""
        is_running = self.job and self.job.status == "running"
        return [
            run
            for run in list_runs(self.folder)
            if not (is_running and self.job and run.folder == self.job.command.options["out"])
        ]

    def start(self, kind: str) -> None:
        with self._lock:
            if self.job and self.job.status == "running":
                raise refuse("Another job is running", "Wait for it, or cancel it.")
            self.job = Job(Command.of(kind, self.document.path, self.chosen), self.folder)

    def cancel(self) -> None:
        if self.job:
            self.job.cancel()

    def hear_from(self, tab: str, *, leaves: bool = False) -> None:
        with self._lock:
            if leaves:
                self._gone.add(tab)  # its last call may still be on the way
                self._tabs.pop(tab, None)
                self._left_at = self._clock()
            elif tab not in self._gone:
                self._tabs[tab], self._left_at = self._clock(), None

    def tidy(self) -> None:
        """End the workers that no tab waits for. A job goes on while a tab is only silent."""
        with self._lock:
            now = self._clock()
            is_watched = any(now - heard < SILENCE_S for heard in self._tabs.values())
            is_closed = not is_watched and self._left_at is not None and now - self._left_at > GRACE_S
            is_silent = bool(self._tabs) and not is_watched
            self._left_at = None if is_closed else self._left_at
        if is_closed or is_silent:
            self.rest(cancel=is_closed)

    def rest(self, *, cancel: bool = True) -> None:
        if cancel:
            self.cancel()
        self._quick.rest()
        self._slow.rest()
