"""The results in the design's folder."""

import json
import os
import re
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from mcrisk.app.document import as_line, dotted, leaves

RUNS = "runs"
KINDS = {
    "run": "Run", "optimise": "Sizing", "sweep": "Sweep", "compare": "Comparison",
    "sensitivity": "Sensitivity", "pareto": "Pareto front", "plan": "Plan",
}  # fmt: skip


@dataclass(frozen=True)
class Run:
    """One command's result. `folder` is relative to the design's."""

    folder: str
    kind: str
    time: datetime
    summary: dict[str, Any]

    @property
    def name(self) -> str:
        return f"{self.folder}/{self.kind}"

    @property
    def title(self) -> str:
        number = re.fullmatch(rf"{RUNS}/0*(\d+)-\w+", self.folder)
        return f"{KINDS[self.kind]} {number[1]}" if number else f"{KINDS[self.kind]} in {self.folder}"

    @property
    def page(self) -> str:
        return f"{self.folder}/{'report' if self.kind == 'run' else self.kind}.html"

    @property
    def design(self) -> str | None:
        """The file of the design that it ran or chose."""
        found = [name for name in ("resolved.toml", "best.toml") if name in self.summary["files"]]
        return f"{self.folder}/{found[0]}" if found else None


def is_inside(path: Path, folder: Path) -> bool:
    """Whether a path stays in a folder once its links are followed."""
    try:
        return path.resolve().is_relative_to(folder)
    except (OSError, RuntimeError, ValueError):
        return False


@lru_cache(maxsize=512)
def _summary(file: Path, stamp: int) -> dict[str, Any] | None:
    try:
        summary = json.loads(file.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    if not (
        isinstance(summary, dict) and set(summary) >= {"kind", "files", "design", "trials", "input_hashes"}
    ):
        return None
    return summary if summary["kind"] != "run" or set(summary) >= {"probability_of_loss", "metrics"} else None


def list_runs(folder: Path) -> list[Run]:
    """Those of the page, and those that commands left in a folder beside the design; newest first."""
    found = []
    for parent in (folder, folder / RUNS):
        places = sorted(parent.iterdir()) if parent.is_dir() and is_inside(parent, folder) else []
        for place in (place for place in places if not place.is_symlink() and place.is_dir()):
            for kind in KINDS:
                file = place / ("summary.json" if kind == "run" else f"{kind}.json")
                if os.path.isfile(file) and not file.is_symlink():
                    stamp = file.stat().st_mtime_ns
                    if (summary := _summary(file, stamp)) and summary["kind"] == kind:
                        name = place.relative_to(folder).as_posix()
                        found.append(Run(name, kind, datetime.fromtimestamp(stamp / 1e9), summary))
    return sorted(found, key=lambda run: run.time, reverse=True)


def next_folder(folder: Path, kind: str) -> str:
    names = os.listdir(folder / RUNS) if (folder / RUNS).is_dir() and is_inside(folder / RUNS, folder) else []
    numbers = [int(found[1]) for name in names if (found := re.match(r"(\d+)-", name))]
    return f"{RUNS}/{max(numbers, default=0) + 1:03}-{kind}"


def differences(first: Run, second: Run) -> list[tuple[str, str, str]]:
    """The keys and the input files in which two runs differ."""
    stated = [
        {dotted(steps): as_line(value) for steps, value in leaves(run.summary["design"])}
        | {
            f"content of {name}": sha[:8]
            for name, sha in run.summary["input_hashes"].items()
            if not name.endswith(".toml")
        }
        for run in (first, second)
    ]
    rows = ((path, stated[0].get(path, "–"), stated[1].get(path, "–")) for path in stated[0] | stated[1])
    return [row for row in rows if row[1] != row[2]]
