"""The progress bar, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A context whose value is a `progress` function. It also says when kernels are being compiled."""
    from numba.core import event
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)

    class Compiling(event.Listener):
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                self.said = True
                console.print("Compiling for this machine. This takes some seconds, once.", highlight=False)

        def on_end(self, _: Any) -> None:
            pass

    with (
        event.install_listener("numba:compile", Compiling()),
        Progress(
            console=console, transient=True, disable=not (console.is_terminal or console.is_jupyter)
        ) as bar,
    ):
        task = bar.add_task("Reading", total=None)

        def show(label: str, done: int, total: int) -> None:
            if done == 0:
                bar.reset(task)
            bar.update(task, description=label, completed=done, total=total)

        yield show
