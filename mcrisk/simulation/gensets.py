"""A case's gensets, year by year: which units are available, and what they are committed to."""

import threading
from functools import lru_cache

import numpy as np

from mcrisk.design import Case, Design
from mcrisk.design.assets import Genset
from mcrisk.dispatch.commitment import Commitment, default_lookback_h, method_for
from mcrisk.dispatch.fleet import Duty, Fleet, state_after
from mcrisk.dispatch.limits import LIMIT_ROWS, genset_limits
from mcrisk.dispatch.totals import hours_above_zero, total
from mcrisk.plant.genset import running_cost
from mcrisk.simulation.lifetime import Lifetime
from mcrisk.simulation.outages import HOURS, clear

_LONG_OFF_H = -HOURS
_NO_RULE = np.empty(0)

Unit = tuple[str, str, Genset]  # its own name, its asset's name, the asset


def units_of(design: Design, case: Case) -> list[Unit]:
    """Each machine of a case.

    The cheapest at full load come first: the recursion is quickest while only the first three run.
    """

    def cost_per_kwh(unit: Unit) -> float:
        a, b, c = running_cost(unit[2], design.finance)
        return a / unit[2].capacity_kw + b + c * unit[2].capacity_kw

    units = [
        (unit, name, genset)
        for name, asset in design.case(case, Genset).items()
        if asset.capacity_kw
        for unit, genset in asset.units(name).items()
    ]
    return sorted(units, key=cost_per_kwh)


def _rows(design: Design, case: Case, units: list[Unit]) -> tuple[tuple[float, ...], ...]:
    at_rated = design.rules(case).strategy == "rated_power"
    return tuple(
        (
            g.capacity_kw * (1.0 if at_rated else g.min_load),
            g.capacity_kw,
            *running_cost(g, design.finance),
            g.start_cost,
            0.0 if g.cold_start_cost is None else g.cold_start_cost - g.start_cost,
            g.cold_after_h or 0,
            g.min_up_h,
            g.min_down_h,
            _LONG_OFF_H,  # `Gensets` gives each year's own
        )
        for _, _, g in units
    )


def _fleet(rows: tuple[tuple[float, ...], ...]) -> Fleet:
    table = np.array(rows, dtype=float).reshape(-1, 11)
    reals, wholes = table.T.copy(), table.T.astype(np.int64, order="C")
    return Fleet(reals[0], reals[1], table[:, 2:5].copy(), reals[5], reals[6], *wholes[7:])


def fleet_of(design: Design, case: Case) -> Fleet:
    """A case's units as the kernels see them."""
    return _fleet(_rows(design, case, units_of(design, case)))


def _is_committed(design: Design, case: Case, units: list[Unit]) -> bool:
    """A straight line can price the fuel, but cannot say which units run and start."""
    return any(design.rules(case).commitment == "dp" or genset.minds_running() for _, _, genset in units)


def commitment_method(design: Design, case: Case) -> str:
    """How a case's gensets are committed, in a sentence."""
    fleet, rules = fleet_of(design, case), design.rules(case)
    if not len(fleet.max_kw):
        return "There are no gensets to commit."
    if not _is_committed(design, case, units_of(design, case)):
        return "No commitment: the fleet's output is priced by a straight line."
    method = {
        "recursion": "Exact: forward dynamic programming over all on/off states.",
        "search": "Best-first dynamic programming over the states and their clocks. It reopens choices "
        f"up to {rules.lookback_h or default_lookback_h(fleet)} h back, and takes earlier ones as settled.",
        "decommitment": "Approximate, as the fleet is large or its times are long: each unit in turn gets "
        "its best schedule. Running costs can be 1 to 3 % above the optimum.",
    }[method_for(fleet)]
    return method + (" Fuel is priced by a straight line." if rules.commitment == "linear" else "")


@lru_cache(maxsize=4)
def _commitment(rows: tuple[tuple[float, ...], ...], lookback_h: int | None, thread: int) -> Commitment:
    """Tables take as long to build as several years take to run. Scratch space is a thread's own."""
    return Commitment(_fleet(rows), HOURS, lookback_h)


class Gensets:
    """After `prepare`, `available`, `pinned` and `limits` describe the year."""

    def __init__(self, design: Design, case: Case, lifetime: Lifetime) -> None:
        self.units, self._rules = units_of(design, case), design.rules(case)
        rows = _rows(design, case, self.units)
        self.fleet = _fleet(rows)
        self._commitment = None
        if _is_committed(design, case, self.units):
            self._commitment = _commitment(rows, self._rules.lookback_h, threading.get_ident())
        self._fuel = np.array([genset.fuel_per_hour() for _, _, genset in self.units]).reshape(-1, 3)
        stops = ((bit, lifetime.stops(unit, genset)) for bit, (unit, _, genset) in enumerate(self.units))
        self._stops = [(bit, spans) for bit, spans in stops if spans is not None]
        self.available, self.pinned = np.empty((2, HOURS), np.int64)
        self._all_limits = np.empty((LIMIT_ROWS, HOURS))
        self._initial_h = np.full(len(self.units), _LONG_OFF_H)
        self._locks: list[tuple[int, int, bool]] | None = None
        self._fell_back = np.zeros(lifetime.years, np.float32)
        self._running_h = np.zeros(lifetime.years)  # of any unit
        self._yearly = np.zeros((5, len(self.units), lifetime.years))
        drawn = {
            name for _, name, _ in self.units if f"assets.{name}.overhaul_interval_h" in design.uncertainty
        }
        self._overhauled = drawn | {name for _, name, genset in self.units if genset.overhaul_interval_h}

    def _begin(self, year: int) -> list[tuple[int, int, bool]]:
        """Which units are held from the year's start, for how many hours, and whether on or off."""
        locks = []
        for bit, (_, _, genset) in enumerate(self.units):
            if year + 1 == genset.first_year and genset.initial_state_h:
                self._initial_h[bit] = genset.initial_state_h
            state_h = int(self._initial_h[bit])
            if state_h < 0 < genset.min_down_h + state_h:
                locks.append((bit, genset.min_down_h + state_h, False))
            if genset.must_run or 0 < state_h < genset.min_up_h:
                locks.append((bit, HOURS if genset.must_run else genset.min_up_h - state_h, True))
        return locks

    def prepare(self, year: int) -> None:
        """Work out which units can run in each hour of a year, counted from 0."""
        before, self._locks = self._locks, self._begin(year)
        if self._locks == before and not self._stops:
            return
        self.available[:], self.pinned[:] = (1 << len(self.units)) - 1, 0
        for bit, hours, is_on in self._locks:
            (self.pinned if is_on else self.available)[:hours] ^= 1 << bit
        for bit, spans in self._stops:
            clear(self.available, spans, bit, year * HOURS)
        self.any_pinned = any(is_on for _, _, is_on in self._locks)
        if self.any_pinned:
            self.pinned &= self.available
        rows = genset_limits(
            self.available, self.pinned, self.fleet.min_kw, self.fleet.max_kw, self._all_limits
        )
        self.limits = self._all_limits[:rows]

    def commit(
        self, year: int, demand_kw: np.ndarray, reserve: np.ndarray | None = None
    ) -> np.ndarray | None:
        """Meet a year's demand. Returns each hour's state if units held at their minimum make more than that.

        `reserve` has two rows: the capacity to commit, and that to commit besides the largest unit.
        """
        capacity_kw, firm_kw = (demand_kw, _NO_RULE) if reserve is None else reserve
        firm_kw = firm_kw if self._rules.reserve_largest_unit else _NO_RULE
        self._duty = Duty(demand_kw, capacity_kw, firm_kw, self.available, self.pinned)
        if self._commitment is not None:
            self._yearly[:, :, year] = usage = self._commitment.commit(self._duty, self._initial_h)
            self._fell_back[year] = self._commitment.fell_back
            self._initial_h = state_after(self._commitment.states, self.fleet.min_down_h)
            if self._rules.commitment == "dp":
                exceeds = total(usage.energy_kwh) > total(demand_kw) * (1 + 1e-11)
                return self._commitment.states if exceeds else None
            self._yearly[0, :, year] = self.outputs_kw().sum(axis=0)
        elif self.units:
            self._yearly[0, :, year] = self.fleet.max_kw / self.fleet.max_kw.sum() * total(demand_kw)
        self._running_h[year] = hours_above_zero(demand_kw)
        return None

    def outputs_kw(self) -> np.ndarray:
        """Each unit's hourly output in the year last committed, (hours, units)."""
        if self._commitment is None:
            shares = (self.available[:, None] >> np.arange(len(self.units)) & 1) * self.fleet.max_kw
        elif self._rules.commitment == "dp":
            return self._commitment.outputs_kw(self._duty)
        else:
            shares = self._commitment.outputs_kw(self._duty)
        # Priced by a straight line, the fleet is one machine that makes just what is asked.
        return shares * (self._duty.demand_kw / np.maximum(shares.sum(axis=1), 1e-300))[:, None]

    def ledger(self) -> dict[str, np.ndarray]:
        """The lifetime's columns. Fuel is in litres with a fuel curve, and in money with a cost curve."""
        energy_kwh, second, hours, starts, cold_starts = self._yearly
        if (line := self._rules.linear_cost_curve) is not None:
            running_h = self._running_h * energy_kwh / np.maximum(energy_kwh.sum(axis=0), 1e-300)
            fuel = line[0] * running_h + line[1] * energy_kwh / 1e3
        else:
            a, b, c = self._fuel.T[:, :, None]
            fuel = a * hours + b * energy_kwh + c * second
        columns = {"commitment_fell_back": self._fell_back}
        for unit, (own_name, name, genset) in enumerate(self.units):
            # Counts are exact in float32, which keeps the ledgers of long runs small.
            counts = {"hours": hours, "starts": starts}
            counts |= {} if genset.cold_start_cost is None else {"cold_starts": cold_starts}
            if name in self._overhauled:
                counts[f"hours{own_name.removeprefix(name) or '.1'}"] = hours
            found = {"kwh": energy_kwh[unit], "fuel": fuel[unit]}
            for column, values in (
                found | {c: v[unit].astype(np.float32) for c, v in counts.items()}
            ).items():
                columns[f"{name}.{column}"] = columns.get(f"{name}.{column}", 0) + values
        return columns
