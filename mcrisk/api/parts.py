"""`schema`, `check_file` and `quantiles`: look at a part of a design before the rest is written."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

from mcrisk.design.json_schema import json_schema
from mcrisk.design.messages import explain
from mcrisk.design.paths import did_you_mean
from mcrisk.design.uncertainty import Distribution
from mcrisk.errors import InputError, Problem
from mcrisk.keys import Table
from mcrisk.keys.series import SeriesFile, Site

Model = TypeVar("Model", bound=Table)


def _checked(kind: type[Model], table: Any, name: str) -> Model:
    try:
        return kind.model_validate(table)
    except ValidationError as error:
        problems = explain(error, kind)
    raise InputError(Problem(f"{name}.{each.where}".rstrip("."), each.what, each.remedy) for each in problems)


def schema() -> dict[str, Any]:
    """Give the JSON Schema of a design, for editors and forms.

    Returns
    -------
    dict
        Beside its type and `description`, a key has its `unit`, its `usual` range, and what it `moves`.
        A table lists its `common` keys, and an asset also its `size_keys`.
    """
    return json_schema()


def check_file(
    series: str,
    table: Mapping[str, Any],
    *,
    site: Mapping[str, Any] | None = None,
    within: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """Read the file of one series without a design, and say what was understood.

    Parameters
    ----------
    series : {"load", "wind", "solar", "waves", "tide", "river"}
        The table of a design that would name the file.
    table : dict
        Its keys: `file`, relative to the current folder, and perhaps `column`, `unit`, `height_m` and others
        that tell how to read it.
    site : dict, optional
        The keys of `[site]`.
    within : str or Path, optional
        A folder outside which no file is read.

    Returns
    -------
    dict
        As one of the `inputs` of `check`. Its `figures` are PNG images of the day-by-hour `map`, of the
        `months`, and of the `years` if there are several.

    Raises
    ------
    InputError
        If the file or a key cannot be used.
    """
    from mcrisk.api import pictures
    from mcrisk.reporting import figures_of

    if series not in pictures.MAIN_QUANTITIES:
        raise InputError(
            Problem("series", f'"{series}" is unknown', did_you_mean(series, pictures.MAIN_QUANTITIES))
        )
    spec = _checked(SeriesFile, {name: value for name, value in table.items() if name != "height_m"}, series)
    place, height_m = _checked(Site, site or {}, "site"), table.get("height_m")
    record = pictures.read_main(
        spec,
        series,
        base_dir=Path.cwd(),
        site=place,
        height_m=height_m if type(height_m) in (int, float) else None,
        within=None if within is None else Path(within).resolve(),
    )
    found = pictures.pictured(record, place)
    return found | {"figures": figures_of(found, pictures.in_full(record, place))}


def quantiles(distribution: Mapping[str, Any], levels: Sequence[float] | np.ndarray) -> np.ndarray:
    """Give the quantiles of an uncertain input, as trials draw it.

    Parameters
    ----------
    distribution : dict
        An entry of `[uncertainty]`, such as `{"dist": "normal", "mean": 1.1, "std": 0.2}`.
    levels : array_like
        Probabilities between 0 and 1.

    Returns
    -------
    numpy.ndarray
        For each level, the value below which that share of the draws falls.

    Raises
    ------
    InputError
        If the distribution or a level cannot be used.
    """
    from scipy.special import ndtri

    from mcrisk.montecarlo.draws import from_normal

    levels = np.asarray(levels, dtype=float)
    if not ((levels > 0) & (levels < 1)).all():
        raise InputError(Problem("levels", "are not all between 0 and 1", "For the median, write 0.5."))
    return from_normal(_checked(Distribution, distribution, "distribution"), ndtri(levels))
