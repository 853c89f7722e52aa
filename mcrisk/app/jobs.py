"""The commands that the page runs, each in a process of its own, and the lines that do the same."""

import os
import shlex
import shutil
import subprocess
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mcrisk.app.processes import Worker
from mcrisk.app.refusals import refuse
from mcrisk.app.runs import KINDS, RUNS, is_inside, next_folder


def command_line(*words: object) -> str:
    """As this machine's shell takes it."""
    line = ["mcrisk", *map(str, words)]
    return subprocess.list2cmdline(line) if os.name == "nt" else shlex.join(line)


@dataclass(frozen=True)
class Command:
    """The arguments of a public function, from which the command line follows."""

    kind: str
    designs: list[str]
    options: dict[str, Any]

    @classmethod
    def of(cls, kind: str, design: Path, chosen: Mapping[str, str]) -> "Command":
        """With what is `chosen` on the Run screen."""
        if kind not in KINDS:
            raise refuse(f"{kind} is no command", f"Choose from {', '.join(KINDS)}.")
        options = {"out": next_folder(design.parent, kind)}
        if kind == "sweep":
            values = ":".join(chosen.get(name, "").strip() for name in ("low", "high", "count"))
            options = {"vary": f"{chosen.get('path', '')}={values}"} | options
        return cls(kind, [design.name, *[chosen.get("other", "")] * (kind == "compare")], options)

    def __str__(self) -> str:
        flags = (word for name, value in self.options.items() for word in (f"--{name}", value))
        return command_line(self.kind, *self.designs, *flags)


class Job:
    """A command under way. Its `status` goes from "running" to "done", "failed" or "cancelled"."""

    def __init__(self, command: Command, folder: Path) -> None:
        if not all(is_inside(folder / name, folder) for name in (RUNS, *command.designs)):
            raise refuse(
                "That would lead out of the design's folder", f"Keep the designs and {RUNS} inside it."
            )
        self.command, self._out = command, folder / command.options["out"]
        try:
            self._out.mkdir(parents=True)
        except OSError as error:
            raise refuse(f"{self._out} cannot be made ({error.strerror})", "Check the folder.") from None
        self.status, self.progress = "running", ("Reading the files", 0, 0)
        self.problems: list[dict[str, str]] = []
        self._is_cancelled = False
        self._worker = Worker(folder)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _note(self, label: str, done: int, total: int) -> None:
        self.progress = label, done, total

    def _run(self) -> None:
        command = self.command
        arguments = {"command": command.kind, "designs": command.designs, "options": command.options}
        problems = self._worker.ask("compute", arguments, self._note).problems
        self._worker.stop()
        # The folder is this job's own, and holds a result only once that is whole.
        if problems and (self._is_cancelled or not any(self._out.glob("*.json"))):
            shutil.rmtree(self._out, ignore_errors=True)
        self.problems = [] if self._is_cancelled else problems
        self.status = "done" if not problems else "cancelled" if self._is_cancelled else "failed"

    def cancel(self) -> None:
        if self.status == "running":
            self._is_cancelled = True
            self._worker.stop()
            self._thread.join()
