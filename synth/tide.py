"""Tidal currents as a sum of harmonic constituents, given or fitted to a record of speeds."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from synth.compiling import kernel
from synth.hours import HOURS, FitError, Floats, as_years

# Degrees an hour, and the share by which the amplitude swings with the cosine of the moon's node.
# In order of importance: a short record can tell only the first ones apart.
CONSTITUENTS = {
    "M2": (28.9841042, -0.037),
    "S2": (30.0, 0.0),
    "K1": (15.0410686, 0.115),
    "O1": (13.9430356, 0.187),
    "N2": (28.4397295, -0.037),
    "M4": (57.9682084, -0.074),
    "K2": (30.0821373, 0.286),
    "P1": (14.9589314, 0.0),
    "Q1": (13.3986609, 0.187),
    "MS4": (58.9841042, -0.037),
    "M6": (86.9523127, -0.111),
    "MN4": (57.4238337, -0.074),
    "NU2": (28.5125831, -0.037),
    "MU2": (27.9682084, -0.037),
    "L2": (29.5284789, -0.037),
    "2N2": (27.8953548, -0.037),
    "MK3": (44.0251729, 0.078),
    "MO3": (42.9271398, 0.150),
    "2MS6": (87.9682084, -0.074),
    "2MN6": (86.4079380, -0.111),
    "2MK5": (73.0092770, 0.041),
}
_NODAL_YEARS = 18.613
_NODE_AT_ZERO = 2006.46  # the year in which the moon's ascending node passed the equinox
_STARTS = 1861  # a lifetime starts in any year of a hundred nodal cycles


class Tide:
    """Current speed |u|, with u(t) = mean flow + Σ f·A·cos(ω·t − phase).

    M2 and S2 beat into springs and neaps; f follows the 18.6-year cycle of the moon's node.

    Parameters
    ----------
    constituents : dict
        Names, and for each its amplitude in m/s and its phase in degrees at the first hour.
    mean_flow_ms : float, default 0
        The steady current, in m/s.
    """

    def __init__(self, constituents: Mapping[str, tuple[float, float]], mean_flow_ms: float = 0.0) -> None:
        if unknown := sorted(set(constituents) - set(CONSTITUENTS)):
            raise FitError(f"unknown constituents: {', '.join(unknown)}")
        self.constituents, self.mean_flow_ms = dict(constituents), mean_flow_ms

    @classmethod
    def fit(cls, record: ArrayLike, calendar_years: Sequence[int] | None = None) -> "Tide":
        """The constituents of a record of speeds, which need not tell flood from ebb.

        The direction is recovered: guessed from the beat of the squared speed, then taken from the
        fit and fitted again until it stays. Only the fullest year is used. With its date, its place in
        the nodal cycle is taken out of the amplitudes.

        Parameters
        ----------
        record : array_like
            Speeds in m/s, (years, 8760), with NaN in the gaps.
        calendar_years : list of int, optional
            The year of each row.

        Returns
        -------
        Tide
            With the fitted constituents.
        """
        years = as_years(record)
        row = int(np.isfinite(years).sum(axis=1).argmax())
        hours = np.flatnonzero(np.isfinite(years[row]))
        if len(hours) < 15 * 24:
            raise FitError("springs and neaps need a record of 15 days or more")
        speed, names = np.abs(years[row, hours]), _resolved(hours[-1] - hours[0] + 1)
        rates = np.radians([CONSTITUENTS[name][0] for name in names])
        angles = hours[:, None] * rates
        terms = np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(hours))])
        inverse = np.linalg.pinv(terms)
        fits = []
        for rate in (rates[0], rates[2], (rates[2] + rates[3]) / 2):  # twice or once a day
            beat = np.sum((speed**2 - np.mean(speed**2)) * np.exp(-2j * rate * hours))
            flow = np.cos(rate * hours + np.angle(beat) / 2)
            for _ in range(60):
                weights = inverse @ np.copysign(speed, flow)
                flow, before = terms @ weights, flow
                if np.array_equal(flow > 0, before > 0):
                    break
            fits.append((float(np.sum((np.abs(flow) - speed) ** 2)), weights))
        weights = min(fits, key=lambda fit: fit[0])[1]
        # What the harmonics leave unexplained still drives a turbine: keep the mean cube.
        weights = weights * np.cbrt(np.sum(speed**3) / max(np.sum(np.abs(terms @ weights) ** 3), 1e-12))
        waves = weights[: len(names)] + 1j * weights[len(names) : -1]
        if calendar_years is not None:
            waves /= _nodal(names, np.array([calendar_years[row] + hours.mean() / HOURS]))[0]
        found = zip(names, np.abs(waves).tolist(), (np.degrees(np.angle(waves)) % 360).tolist(), strict=True)
        return cls({name: (size, phase) for name, size, phase in found}, float(weights[-1]))

    def draw(self, rng: np.random.Generator, years: int) -> Floats:
        """Draw years in a row, from a random place in the nodal cycle.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of chance.
        years : int
            How many years to draw.

        Returns
        -------
        ndarray
            Speeds in m/s, (years, 8760).
        """
        return self.speeds(int(rng.integers(_STARTS)) + np.arange(years))

    def speeds(self, years: ArrayLike, calendar_years: ArrayLike | None = None) -> Floats:
        """Speeds in the `years` that follow year 0, at their dates' places in the nodal cycle."""
        counted, names = np.asarray(years), list(self.constituents)
        rates = np.array([CONSTITUENTS[name][0] for name in names])
        sizes, phases = np.array(list(self.constituents.values()), dtype=float).reshape(-1, 2).T
        dates = counted if calendar_years is None else np.asarray(calendar_years)
        angles = np.radians((HOURS * counted[:, None] * rates - phases) % 360)
        out = np.empty((len(counted), HOURS))
        _add_up(sizes * _nodal(names, dates + 0.5), angles, np.radians(rates), self.mean_flow_ms, out)
        return out


def _resolved(span_h: int) -> list[str]:
    """The constituents that drift at least 0.9 of a cycle from each more important one in the span."""
    names: list[str] = []
    for name, (rate, _) in CONSTITUENTS.items():
        if all(abs(rate - CONSTITUENTS[other][0]) * span_h >= 324 for other in names):
            names.append(name)
    return names


def _nodal(names: Sequence[str], dates: Floats) -> Floats:
    node = 2 * np.pi * (dates - _NODE_AT_ZERO) / _NODAL_YEARS
    return 1 + np.cos(node)[:, None] * np.array([CONSTITUENTS[name][1] for name in names])


@kernel()
def _add_up(sizes: Floats, angles: Floats, rates: Floats, mean: float, out: Floats) -> None:
    """cos(a + b) = cos a·cos b − sin a·sin b, with b within blocks of five days, spares most cosines."""
    block = 120
    cosines, sines = np.empty(block), np.empty(block)
    out[:] = mean
    for i in range(len(rates)):
        for hour in range(block):
            cosines[hour], sines[hour] = np.cos(rates[i] * hour), np.sin(rates[i] * hour)
        for year in range(len(out)):
            for start in range(0, HOURS, block):
                angle, part = angles[year, i] + rates[i] * start, out[year, start : start + block]
                a, b = sizes[year, i] * np.cos(angle), sizes[year, i] * np.sin(angle)
                for hour in range(block):
                    part[hour] += a * cosines[hour] - b * sines[hour]
    for year in range(len(out)):
        for hour in range(HOURS):
            out[year, hour] = abs(out[year, hour])
