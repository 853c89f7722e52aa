"""`turbines`: the names that a wind asset can give."""

import logging

import pandas as pd

from mcrisk import catalogue

_COLUMNS = ("name", "rated_kw", "peak_kw", "rotor_m", "hub_heights_m", "curve_end_ms", "cut_out_ms", "source")


def turbines(text: str = "") -> pd.DataFrame:
    """List the wind turbines that a design can name as `turbine`.

    Parameters
    ----------
    text : str, optional
        Words that the name or the source must all hold, in any case and punctuation: "vestas v90". If no
        turbine has them, the nearest names are logged. Default: every turbine.

    Returns
    -------
    DataFrame
        A row a turbine, from the smallest up: its `name`; `rated_kw`, the `capacity_kw` of one machine;
        `peak_kw`; the diameter `rotor_m`; the `hub_heights_m` that are known; `curve_end_ms`, from which its
        last power holds up to `cut_out_ms`; and the `source` with its version. A generic curve has no
        rating, peak or rotor.
    """
    found, log = catalogue.matching(text), logging.getLogger("mcrisk")
    if not found and (names := catalogue.near(text)):
        log.warning("The nearest names are: %s.", ", ".join(names))
    for note in catalogue.absent_libraries():
        log.warning(note)
    rows = [
        turbine._asdict()
        | {"peak_kw": turbine.rated_kw and max(kw for _, kw in turbine.curve)}
        | {"curve_end_ms": turbine.curve[-1][0]}
        for turbine in found
    ]
    numbers = ("rated_kw", "peak_kw", "rotor_m", "curve_end_ms", "cut_out_ms")
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(dict.fromkeys(numbers, float))
