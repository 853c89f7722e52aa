"""Numbers and help as the page writes them."""

import math
import re
from collections.abc import Mapping
from typing import Any

from markupsafe import Markup, escape


def figure(value: Any, digits: int = 3) -> str:
    """A number to some significant digits, with its thousands apart."""
    if type(value) not in (int, float):
        return "–"
    return (
        f"{float(f'{value:.{digits}g}') + 0:,.10g}".replace("-", "−")
        if abs(value) < 1e10
        else f"{value:,.0f}"
    )


def percent(share: Any, decimals: int = 1) -> str:
    """Only all is 100 %, and only none is 0."""
    if type(share) not in (int, float):
        return "–"
    shown, least = round(100 * share, decimals), 10**-decimals
    if 0 < share < 1 and shown in (0, 100):
        return f"over {100 - least:g} %" if shown else f"under {least:g} %"
    return f"{figure(shown, 6)} %"


def with_code(text: str) -> Markup:
    """The schema's help marks keys with backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def estimate(measures: Mapping[str, Any], name: str) -> str:
    """One of a metric's measures, without the digits that its standard error leaves to chance."""
    value, stderr = measures.get(name), measures.get("stderr" if name == "mean" else f"{name}_stderr")
    return figure(round(value, 1 - math.floor(math.log10(stderr))) if value and stderr else value, 4)


def chance(found: Mapping[str, float]) -> str:
    """A probability. What was never seen is not ruled out."""
    if found["value"] in (0, 1):
        return f"over {percent(found['low'])}" if found["value"] else f"under {percent(found['high'])}"
    return percent(found["value"], int(min(found["value"], 1 - found["value"]) < 0.1))


def interval(found: Mapping[str, float]) -> str:
    return f"{percent(found['low']).removesuffix(' %')} to {percent(found['high'])}"


FILTERS = {each.__name__: each for each in (figure, percent, with_code, estimate, chance, interval)}
