"""The commands that sweep a design, find what drives it, and compare it with others."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import mcrisk
from mcrisk.cli.options import DesignFile, Scheduler, computing

_RANGE = "LOW:HIGH:COUNT"


@computing
def sweep(
    design: DesignFile,
    vary: Annotated[
        list[str] | None,
        Option(metavar=f"PATH={_RANGE}", help="A path and its values; or a list, PATH=1,2,5. Once or twice."),
    ] = None,
    price: Annotated[
        str | None, Option(metavar=_RANGE, help="The project's tariff. The baseline keeps the file's.")
    ] = None,
    interest: Annotated[
        str | None, Option(metavar=_RANGE, help="The first loan's rate, as a fraction.")
    ] = None,
    level: Annotated[
        float | None,
        Option(help="The probability of loss that counts as safe. Default: 1 - risk.confidence, so 0.05."),
    ] = None,
    scheduler: Scheduler = None,
    **options: Any,
) -> Any:
    """At which value does the design break even, and at which is it safe?"""
    return mcrisk.sweep(
        design, vary or (), price=price, interest=interest, level=level, scheduler=scheduler, **options
    )


@computing
def sensitivity(design: DesignFile, scheduler: Scheduler = None, **options: Any) -> Any:
    """What drives the NPV? A tornado and Sobol indices."""
    return mcrisk.sensitivity(design, scheduler=scheduler, **options)


@computing
def compare(
    designs: Annotated[
        list[Path], Argument(metavar="DESIGN...", help="Two or more; differences are from the first.")
    ],
    by: Annotated[
        str | None,
        Option(
            metavar="MEASURE",
            help="npv, against each design's own baseline (the default), system_npv or equity_npv.",
        ),
    ] = None,
    scheduler: Scheduler = None,
    **options: Any,
) -> Any:
    """Which design is the best, on the same draws?"""
    return mcrisk.compare(designs, by=by, scheduler=scheduler, **options)


COMMANDS = {command.__name__: command for command in (sweep, sensitivity, compare)}
