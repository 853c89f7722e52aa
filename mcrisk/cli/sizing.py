"""The commands that choose sizes."""

from typing import Annotated, Any

from typer import Option

import mcrisk
from mcrisk.cli.options import DesignFile, Scheduler, computing


@computing
def optimise(
    design: DesignFile,
    objective: Annotated[
        str | None,
        Option(metavar="NAME", help="Such as mean_npv, cvar or lcoe_per_mwh. Default: the design's."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option(metavar="CONSTRAINT=LOW:HIGH:COUNT", help="Size the design for each value of a constraint."),
    ] = None,
    scheduler: Scheduler = None,
    **options: Any,
) -> Any:
    """Find the best sizes within the constraints, and write best.toml."""
    if objective:
        options["settings"] |= {"optimise.objective": objective}
    return mcrisk.optimise(design, vary=vary or (), scheduler=scheduler, **options)


@computing
def pareto(
    design: DesignFile,
    objectives: Annotated[
        str | None, Option(metavar="A,B[,C]", help="Such as mean_npv,cvar. Default: the design's.")
    ] = None,
    method: Annotated[
        str | None, Option(metavar="NAME", help="nsga2 or mopso. Default: the design's.")
    ] = None,
    scheduler: Scheduler = None,
    **options: Any,
) -> Any:
    """Trace the trade-off between two or three objectives, and write front.csv."""
    if objectives:
        options["settings"] |= {
            "optimise.pareto.objectives": [name.strip() for name in objectives.split(",")]
        }
    if method:
        options["settings"] |= {"optimise.pareto.method": method}
    return mcrisk.pareto(design, scheduler=scheduler, **options)


@computing
def plan(design: DesignFile, **options: Any) -> Any:
    """Size and dispatch at least cost for one perfectly known year, and write best.toml."""
    return mcrisk.plan(design, **options)


COMMANDS: dict[str, Any] = {"optimise": optimise, "optimize": optimise, "pareto": pareto, "plan": plan}
