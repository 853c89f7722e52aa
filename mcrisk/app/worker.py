"""A process that computes for the page: a line of JSON in, and lines of progress and the answer out.

It ends as soon as its input closes, which also happens when the server is killed.
"""

import base64
import json
import os
import queue
import signal
import threading
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import mcrisk
from mcrisk.app.refusals import as_data

Progress = Callable[[str, int, int], None]


def _design(name: str) -> "mcrisk.Design":
    return mcrisk.load_design(name, within=Path.cwd())


def warm_up(progress: Progress) -> Any:
    for library in ("pvlib", "seaborn", "scipy.special"):
        import_module(library)
    mcrisk.schema()


def check(design: str, progress: Progress) -> Any:
    found = mcrisk.check(_design(design))
    return {"warnings": found["warnings"], "inputs": found["inputs"], "needs": found["needs"]["text"]}


def check_file(series: str, table: dict[str, Any], site: dict[str, Any], progress: Progress) -> Any:
    found = mcrisk.check_file(series, table, site=site, within=Path.cwd())
    return found | {
        "figures": {name: base64.b64encode(png).decode() for name, png in found["figures"].items()}
    }


def reprice(design: str, run: str, progress: Progress) -> Any:
    return mcrisk.reprice(_design(design), run)


def hours(design: str, options: dict[str, Any], progress: Progress) -> Any:
    result = mcrisk.simulate(_design(design), **options)
    columns = {name: column.round(3).tolist() for name, column in result.hours.items()}
    return {
        "hours": columns,
        "input_hashes": result.summary["input_hashes"],
        "drawn": result.summary["drawn"],
    }


def compute(command: str, designs: list[str], options: dict[str, Any], progress: Progress) -> Any:
    getattr(mcrisk, command)(*map(_design, designs), progress=progress, **options)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server decides
    # Nothing that a library prints or reads may get between the lines.
    answers, questions = os.fdopen(os.dup(1), "w", encoding="utf-8"), os.fdopen(os.dup(0), encoding="utf-8")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    waiting: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in questions:
            waiting.put(line)
        os._exit(0)

    def say(**message: Any) -> None:
        print(json.dumps(message), file=answers, flush=True)

    threading.Thread(target=listen, daemon=True).start()
    tasks = {task.__name__: task for task in (warm_up, check, check_file, reprice, hours, compute)}
    while True:
        name, arguments = json.loads(waiting.get())
        try:
            task: Any = tasks[name]
            say(
                value=task(
                    **arguments,
                    progress=lambda label, done, total: say(progress=[label, int(done), int(total)]),
                )
            )
        except Exception as error:  # the page shows it
            say(problems=as_data(error))


if __name__ == "__main__":
    main()
