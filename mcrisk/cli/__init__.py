"""The command line."""

import gc
import sys
from typing import Annotated

import typer

from mcrisk.cli import basics, catalogue, options, risks, sizing, workbench
from mcrisk.version import __version__

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"mcrisk {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
    debug: options.Debug = False,
) -> None:
    """Monte Carlo risk analysis for island and off-grid power systems."""
    options.state["debug"] = debug


for _group in (workbench, basics, risks, sizing, catalogue):
    for _name, _command in _group.COMMANDS.items():
        # A stated summary is wrapped, where one taken from the docstring is cut off.
        app.command(_name, short_help=_command.__doc__, hidden=_name == "optimize")(_command)


def main() -> None:
    """The `mcrisk` program."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy console lacks some of our signs
    # If we are killed, joblib's helper process cleans up after us, and would list all that it removes.
    sys.warnoptions.append("ignore:resource_tracker")
    # Importing numba and pandas makes objects that live to the end, so scanning them is wasted.
    gc.set_threshold(100_000)
    try:
        app(prog_name="mcrisk")
    finally:
        gc.freeze()
