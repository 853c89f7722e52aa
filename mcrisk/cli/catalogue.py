"""The command that lists the named turbines."""

import math
from typing import Annotated

from typer import Argument

import mcrisk
from mcrisk.cli.options import guarded

_HEAD = ("Name", "Rated kW", "Peak kW", "Rotor m", "Hub m", "Cut-out m/s", "Source")


def _shown(value: float) -> str:
    return "" if math.isnan(value) else f"{round(value, 2 if value < 100 else 0):g}"


def _span(values: tuple[float, ...]) -> str:
    return "-".join(map(_shown, sorted({min(values), max(values)}))) if values else ""


@guarded
def turbines(
    text: Annotated[
        list[str] | None, Argument(metavar="[TEXT]", help="Words of the name, such as: vestas v90.")
    ] = None,
) -> None:
    """List the wind turbines that a design can name."""
    words = " ".join(text or ())
    found = mcrisk.turbines(words)
    if found.empty:
        print(f'No turbine has "{words}" in its name. `mcrisk turbines` lists them all.')
        return
    sizes = (found[column].map(_shown) for column in ("rated_kw", "peak_kw", "rotor_m"))
    columns = found.name, *sizes, found.hub_heights_m.map(_span), found.cut_out_ms.map(_shown), found.source
    rows = [_HEAD, *zip(*columns, strict=True)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    # Plain lines, so that no name is wrapped or cut, and each can be copied or searched for.
    for name, *numbers, source in rows:
        print(name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:]), source, sep="  ")
    print('\nWrite turbine = "NAME", and capacity_kw = the rated kW × the number of turbines.')


COMMANDS = {"turbines": turbines}
