"""The options that all computing commands share, and the frame in which a command runs."""

import functools
import inspect
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from mcrisk.errors import InputError

DesignFile = Annotated[Path, Argument(metavar="DESIGN", help="The design.toml.", show_default=False)]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="PATH=VALUE", help="Change a key, such as finance.years=25. Repeatable."),
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Debug = Annotated[bool, Option("--debug", help="Show a traceback on errors.")]

_SHARED: dict[str, tuple[Any, Any]] = {
    "out": (Annotated[Path, Option(metavar="DIR", help="The folder for the results.")], Path("results")),
    "settings": (Settings, None),
    "trials": (Annotated[int | None, Option(help="The number of trials. Default: the design's.")], None),
    "seed": (Annotated[int | None, Option(help="Seed of the draws. Default: the design's.")], None),
    "workers": (Annotated[int | None, Option(help="Processes to use. Default: all cores.")], None),
    "no_report": (Annotated[bool, Option("--no-report", help="Write no page, figures or workbook.")], False),
}

state = {"debug": False}


def _extend(wrapper: Any, command: Callable[..., Any], extra: dict[str, tuple[Any, Any]]) -> Any:
    """Show typer the command's own parameters and some more."""
    own = [p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
    added = [
        inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, annotation=a, default=d)
        for n, (a, d) in extra.items()
    ]
    wrapper.__signature__ = inspect.Signature([*own, *added])
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *added)}
    return wrapper


def _fail(message: str, code: int) -> typer.Exit:
    print(message, file=sys.stderr)
    return typer.Exit(code)


def guarded(command: Callable[..., Any]) -> Callable[..., Any]:
    """Turn errors into messages and exit codes, unless --debug is given."""

    @functools.wraps(command)
    def wrapper(*, debug: bool, **arguments: Any) -> None:
        if debug or state["debug"]:
            command(**arguments)
            return
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="joblib|distributed")  # on being interrupted
                command(**arguments)
        except typer.Exit:
            raise
        except InputError as error:
            count = len(error.problems)
            lines = "".join(f"\n  - {problem}" for problem in error.problems)
            raise _fail(f"{count} problems:{lines}" if count > 1 else f"Error: {error}", 2) from None
        except KeyboardInterrupt:
            advice = " The same command with --resume goes on from there." if "resume" in arguments else ""
            raise _fail(f"Interrupted.{advice}", 130) from None
        except MemoryError:
            raise _fail("Error: the memory ran out. Use fewer --trials or --workers.", 2) from None
        except Exception as error:
            raise _fail(f"mcrisk failed: {type(error).__name__}: {error}\n--debug shows where.", 1) from None

    return _extend(wrapper, command, {"debug": (Debug, False)})


def computing(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command the shared options as API keywords, show progress, and print the result it returns.

    A result whose summary says `feasible: false` ends with exit code 3.
    """

    @functools.wraps(command)
    def wrapper(*, settings: list[str] | None, no_report: bool, **arguments: Any) -> None:
        from mcrisk.api.progress import progress_bar
        from mcrisk.design import parse_settings
        from mcrisk.reporting.terminal import show

        with progress_bar() as progress:
            changes = parse_settings(settings or ())
            result = command(settings=changes, report=not no_report, progress=progress, **arguments)
        show(result, arguments["out"])
        if result.summary.get("feasible") is False:
            raise typer.Exit(3)

    return guarded(_extend(wrapper, command, _SHARED))
