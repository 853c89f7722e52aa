"""The commands that start, check, run and look into a design."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import mcrisk
from mcrisk.cli.options import DesignFile, Scheduler, Settings, computing, guarded


@guarded
def new(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to put it.")] = Path(),
    example: Annotated[
        str, Option(metavar="NAME", help="faial, sand-point, village, cyclone-island or river-island.")
    ] = "faial",
) -> None:
    """Write a commented design.toml to start from."""
    path = mcrisk.new(folder, example=example)
    print(f"Wrote {path}. Edit it, then: mcrisk run {path}")


@guarded
def check(
    design: DesignFile,
    settings: Settings = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write check.html there, with a map of each series.")
    ] = None,
) -> None:
    """Show what was understood and repaired, or every problem at once."""
    from mcrisk.api.pictures import PicturedError
    from mcrisk.api.progress import progress_bar
    from mcrisk.design import parse_settings
    from mcrisk.reporting.terminal import show_check, show_pictures

    try:
        with progress_bar():  # the first trial may have to wait for the compiler
            found = mcrisk.check(design, settings=parse_settings(settings or ()), out=out)
    except PicturedError as error:
        show_pictures(error.inputs)
        raise
    show_check(found, out)


@computing
def run(
    design: DesignFile,
    optimise: Annotated[bool, Option("--optimise", "--optimize", help="Size the design first.")] = False,
    resume: Annotated[
        bool, Option("--resume", help="Go on with a run that was cut short, or add trials.")
    ] = False,
    precision: Annotated[
        float | None,
        Option(help="Add trials until the interval of the probability of loss is this narrow, such as 0.02."),
    ] = None,
    scheduler: Scheduler = None,
    **options: Any,
) -> Any:
    """How likely is the design to lose money, and how much?"""
    return mcrisk.run(
        design, optimise=optimise, resume=resume, precision=precision, scheduler=scheduler, **options
    )


@computing
def simulate(
    design: DesignFile,
    trial: Annotated[int, Option(help="The trial, as numbered in trials.csv.")] = 0,
    year: Annotated[int, Option(help="Its year, from 1.")] = 1,
    baseline: Annotated[bool, Option("--baseline", help="Show the system without the project.")] = False,
    event: Annotated[
        str | None, Option(metavar="NAME", help="Show the next year that has this event.")
    ] = None,
    **options: Any,
) -> Any:
    """Write one year's hourly flows."""
    return mcrisk.simulate(
        design, trial=trial, year=year, case="baseline" if baseline else "project", event=event, **options
    )


@computing
def synth(
    design: DesignFile,
    years: Annotated[int, Option(help="Years to draw.")] = 100,
    csv: Annotated[bool, Option("--csv", help="Write them as CSV too.")] = False,
    **options: Any,
) -> Any:
    """Draw years of load and weather, and score them against the record."""
    return mcrisk.synth(design, years=years, csv=csv, **options)


@guarded
def report(folder: Annotated[Path, Argument(metavar="DIR", help="A folder of results.")]) -> None:
    """Write the report again, from saved results."""
    for page in mcrisk.report(folder):
        print(f"Wrote {page}")


@guarded
def schema() -> None:
    """Print the JSON Schema of design.toml, for editors."""
    import json

    print(json.dumps(mcrisk.schema(), indent=1))


COMMANDS = {command.__name__: command for command in (new, check, run, simulate, synth, report, schema)}
