"""Numbers as people read them: an estimate ends at the first digit of its standard error."""

import math
from collections.abc import Mapping
from typing import Any

Estimate = Mapping[str, Any]  # value, stderr, low, high; the last three are None after one trial

NONE = "–"
Z = 1.959963984540054  # standard errors in half a 95 % interval
_FINEST_PLACE = -9


def known(value: Any) -> bool:
    """Whether there is a figure: a summary marks its absence with None, a table with nan."""
    return value is not None and math.isfinite(value)


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value)) + 1e-12)


def place(value: float, stderr: float | None = None) -> int:
    """The power of ten of the last digit to show: of one to five digits, or four without an error."""
    if not stderr or not known(stderr):
        return max(_magnitude(value) - 3, _FINEST_PLACE) if value else 0
    first = _magnitude(value or stderr)
    return max(min(_magnitude(stderr), first), first - 4, _FINEST_PLACE)


def fixed(value: float, last: int) -> str:
    """Rounded to a power of ten, halves away from zero, with thousands marked and a real minus sign."""
    units = math.floor(abs(value) / 10.0**last + 0.5 + 1e-9)
    return f"{'−' if units and value < 0 else ''}{units * 10**last:,.{max(-last, 0)}f}"


def number(value: Any, stderr: Any = None) -> str:
    """A figure, or a dash where there is none."""
    if not known(value):
        return NONE
    text = fixed(value, place(value, stderr))
    if not text.strip("0."):
        return "0"
    return text if (stderr and known(stderr)) or "." not in text else text.rstrip("0").rstrip(".")


def error(stderr: Any) -> str:
    """A standard error, to one digit."""
    return number(*[float(f"{stderr:.0e}")] * 2) if known(stderr) else NONE


def rough(value: float) -> float:
    """An error that gives three digits, for a mean that was saved without its own."""
    return abs(value) / 100


def column(row: Mapping[Any, Any], name: str) -> Estimate:
    """An estimate from a table's cells `name`, `name_stderr`, `name_low` and `name_high`."""
    return {"value": row[name]} | {part: row[f"{name}_{part}"] for part in ("stderr", "low", "high")}


def wilson(share: Any, trials: Any) -> Estimate:
    """A share of trials with Wilson's interval, where the results hold none. Takes arrays too."""
    variance, pull = share * (1 - share) / trials, Z**2 / trials
    centre, half = share + pull / 2, Z * (variance + pull / trials / 4) ** 0.5
    ends = {"low": (centre - half) / (1 + pull), "high": (centre + half) / (1 + pull)}
    return {"value": share, "stderr": variance**0.5, **ends}


def stated(value: Any) -> str:
    """A value of the design, with all its digits."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return format(value, "," if isinstance(value, int) else ",.12g").replace("-", "−")
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {stated(item)}" for key, item in value.items())
    if isinstance(value, list):
        return "[" + "; ".join(map(stated, value)) + "]"
    return NONE if value is None else str(value)


def money(value: Any, stderr: Any, currency: str) -> str:
    """An amount for a sentence."""
    if known(value) and abs(value) >= 1e6:
        return f"{number(value / 1e6, stderr and stderr / 1e6)} million {currency}".strip()
    return f"{number(value, stderr)} {currency}".strip()


def interval(estimate: Estimate) -> str:
    """An estimate's interval, or nothing where it has no width."""
    low, high = estimate.get("low"), estimate.get("high")
    if low is None or high is None or not known(low + high) or low == high:
        return ""
    last = place(max(abs(low), abs(high)), estimate.get("stderr") or (high - low) / 4)
    return f"{fixed(low, last)} to {fixed(high, last)}"


def percent(share: Any, stderr: Any = None) -> str:
    """A fraction in percent, without the sign. What is short of all does not round to 100."""
    if not known(share):
        return NONE
    text = number(100 * share, stderr and 100 * stderr)
    if share < 1 - 1e-11 and text.partition(".")[0] == "100":
        return fixed(100 * share, _magnitude(100 - 100 * share))
    return text


def _bound(share: float) -> float:
    """In percent, rounded up to two digits."""
    step = 10.0 ** (_magnitude(100 * share) - 1)
    return math.ceil(100 * share / step - 1e-9) * step


def chance(estimate: Estimate) -> str:
    """A probability. An event that no trial met, or that all did, is given as its bound."""
    if estimate["value"] == 0:
        return f"under {_bound(estimate['high']):g} %"
    if estimate["value"] == 1:
        return f"over {100 - _bound(1 - estimate['low']):.10g} %"
    return f"{percent(estimate['value'], _stderr(estimate))} %"


def chance_interval(estimate: Estimate) -> str:
    """A probability's interval."""
    if estimate["value"] == 0:
        return f"0 to {chance(estimate).removeprefix('under ')}"
    if estimate["value"] == 1:
        return f"{chance(estimate).removeprefix('over ').removesuffix(' %')} to 100 %"
    return (
        f"{percent(estimate['low'], _stderr(estimate))} to {percent(estimate['high'], _stderr(estimate))} %"
    )


def chance_in_full(estimate: Estimate) -> str:
    """A probability and its interval, for a sentence."""
    if estimate["value"] in (0, 1):
        return f"{chance(estimate)}, with 95 % confidence"
    return f"{chance(estimate)} (95 % interval {chance_interval(estimate)})"


def _stderr(estimate: Estimate) -> float:
    return float(estimate.get("stderr") or (estimate["high"] - estimate["low"]) / 4)


def odds(share: float) -> str:
    """ "1 time in 20" or "19 times in 20", where the share is such a fraction."""
    for total in (10, 20, 40, 100, 200, 1000):
        if (count := round(share * total)) and math.isclose(count, share * total, abs_tol=1e-6):
            return f"{counted(count, 'time')} in {total:,}"
    return f"{100 * share:.6g} % of the time"


def counted(count: int, noun: str) -> str:
    """ "1 trial", "2,000 trials"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
