"""Whether a record's mean is one that its quantity has on earth; and if not, what the likely cause is."""

from dataclasses import replace

import numpy as np

from mcrisk.inputs.measures import how_to_state
from mcrisk.inputs.record import Floats, Record
from mcrisk.inputs.request import Request
from mcrisk.inputs.units import UNITS, Unit
from mcrisk.year import HOURS

_FEWEST_HOURS = 28 * 24
# Shares of the light above the air. The dullest places get 0.28 over a year, and the Atacama 0.8.
_CLEARNESS = 0.2, 0.9
_BRIGHTEST = 0.5  # a clear noon has 0.7 or more
_ANNUAL_KWH_M2 = 550, 4200  # on any plane
_LIKELY_WIND_MS = 3, 11


def likely_units(
    mean: float, read_in: Unit, step_h: float, usual: tuple[float, float], request: Request
) -> str:
    """The units in which a mean would be usual, as a sentence."""

    def read(unit: Unit) -> float:
        raw = (mean * (step_h if read_in.is_energy else 1) - read_in.shift) / read_in.factor
        return (raw * unit.factor + unit.shift) / (step_h if unit.is_energy else 1)

    units = list(dict.fromkeys(UNITS[request.known.dimension].values()))
    units.append(replace(units[0], name=f"0.1 {units[0].name}", factor=0.1))
    units = [
        unit for unit in units if unit != read_in and not (unit.is_energy and step_h == unit.factor == 1)
    ]
    low, high = _LIKELY_WIND_MS if request.quantity == "wind_speed" else usual
    fitting = [f"{unit.name} it would be {read(unit):.3g}" for unit in units if low <= read(unit) <= high]
    return f"In {', and in '.join(fitting[:3])} {request.known.unit}." if fitting else ""


def _above_the_air(latitude: float) -> tuple[Floats, Floats]:
    """Each day's mean and noon irradiance on the horizontal, in W/m² (Duffie and Beckman, 1.10)."""
    days, phi = np.arange(1, 366) * 2 * np.pi / 365, np.radians(latitude)
    normal, delta = (
        1361 * (1 + 0.033 * np.cos(days)),
        np.radians(23.45) * np.sin(days + 284 * 2 * np.pi / 365),
    )
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(delta), -1, 1))
    mean = (np.cos(phi) * np.cos(delta) * np.sin(sunset) + sunset * np.sin(phi) * np.sin(delta)) / np.pi
    return normal * mean, normal * np.maximum(np.cos(phi - delta), 0)


def _of_light(record: Record, mean: float, latitude: float | None) -> tuple[str, tuple[float, float]] | None:
    days = np.isfinite(record.values).reshape(-1, 365, 24).sum(axis=(0, 2))
    is_year = (days > 0).mean() > 0.9
    said = f"{mean * HOURS / 1000:,.0f} kWh/m² a year" if is_year else f"a mean of {mean:.3g} W/m²"
    if latitude is None or record.quantity == "poa":
        usual = _ANNUAL_KWH_M2[0] * 1000 / HOURS, _ANNUAL_KWH_M2[1] * 1000 / HOURS
        return (
            (f"{said} is not the light of any place", usual)
            if is_year and not usual[0] <= mean <= usual[1]
            else None
        )
    daily, noon = _above_the_air(latitude)
    if (above := np.average(daily, weights=days)) < 100:  # a northern winter can be darker than any rule
        return None
    if (
        _CLEARNESS[0] <= mean / above <= _CLEARNESS[1]
        and np.nanmax(record.values) > _BRIGHTEST * noon[days > 0].max()
    ):
        return None
    much = "much" if mean / above > _CLEARNESS[1] else "little"
    what = (
        f"{said}, with at most {np.nanmax(record.values):.0f} W/m², is too {much} for latitude {latitude:g}"
    )
    return what, (0.3 * above, 0.8 * above)


def doubt_mean(record: Record, read_in: Unit, step_h: float, request: Request) -> list[str]:
    """A warning, if the record's mean is implausible."""
    if np.isfinite(record.values).sum() < _FEWEST_HOURS:
        return []
    mean, known, found = float(np.nanmean(record.values)), request.known, None
    if record.quantity == "wind_speed" and np.nanmax(record.values) / read_in.factor <= 1.5:
        return [
            f"The wind never passes {np.nanmax(record.values):.2g} m/s, so the column is likely an output "
            'profile, in kW for each kW. If so, give the file to an asset of type = "profile".'
        ]
    if record.quantity in ("ghi", "poa"):
        found = _of_light(record, mean, request.site.latitude if record.latitude is None else record.latitude)
    elif known.usual_mean and not known.usual_mean[0] <= mean <= known.usual_mean[1]:
        found = f"a mean {known.label} of {mean:.3g} {known.unit} is implausible", known.usual_mean
    if found is None:
        return []
    hint = likely_units(mean, read_in, step_h, found[1], request) or "Check the column."
    return [
        f"Read in {read_in.name}, {found[0]}. {hint} {how_to_state(request)} if the file is in another unit."
    ]
