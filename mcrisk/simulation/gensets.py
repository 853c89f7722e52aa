"""A case's gensets, year by year: which units are available, and what they are committed to."""

import threading
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from mcrisk.design import Case, Design
from mcrisk.design.operation import Operation
from mcrisk.dispatch.commitment import Commitment, default_lookback_h, method_for
from mcrisk.dispatch.fleet import Duty, Fleet, Usage, state_after, units_in
from mcrisk.dispatch.limits import LIMIT_ROWS, genset_limits
from mcrisk.dispatch.spliced import Spliced
from mcrisk.dispatch.totals import hours_above_zero, total
from mcrisk.parts import Asset, Plant, Thermal
from mcrisk.simulation import damage
from mcrisk.simulation.lifetime import Lifetime
from mcrisk.simulation.outages import clear
from mcrisk.year import HOURS

_LONG_OFF_H = -HOURS
_NO_RULE = np.empty(0)


class Unit(NamedTuple):
    """One machine."""

    name: str
    asset_name: str
    asset: Asset  # with the machine's own turn of maintenance
    part: Thermal
    cost: tuple[float, float, float]  # an hour


def _hourly_cost(design: Design, asset: Asset, part: Thermal, rules: Operation) -> tuple[float, float, float]:
    """`(a, b, c)` that commitment weighs. Least-cost dispatch also counts carbon and overhauls."""
    finance = design.finance
    if rules.strategy != "least_cost":
        return part.cost_per_hour(finance.fuel_price(part))
    asset = asset.linearised()
    on_fuel, on_kwh = (finance.carbon_price_per_t * asset.rate("co2_t", column) for column in ("fuel", "kwh"))
    a, b, c = asset.part().cost_per_hour(finance.fuel_price(part) + on_fuel)  # type: ignore[union-attr]
    return a, b + on_kwh, c


def _units(design: Design, plant: Plant, rules: Operation) -> list[Unit]:
    """The cheapest at full load come first: the recursion is quickest while only the first three run."""
    units = [
        Unit(own_name, name, asset, part, _hourly_cost(design, asset, part, rules))
        for name, part in plant.of(Thermal).items()
        if part.capacity_kw
        for own_name, asset in plant.assets[name].units(name, part.count).items()
    ]
    return sorted(units, key=lambda unit: unit.part.per_full_load_kwh(unit.cost))


@lru_cache(maxsize=8)
def _fleet(units: tuple[tuple[Thermal, tuple[float, ...]], ...], at_rated: bool) -> Fleet:
    """Each unit's part and hourly cost, as the kernels see them."""
    parts = [part for part, _ in units]
    return Fleet(
        min_kw=np.array([p.capacity_kw * (1.0 if at_rated else p.min_load) for p in parts], float),
        max_kw=np.array([p.capacity_kw for p in parts], float),
        cost=np.fromiter((cost for _, cost in units), (float, 3)),
        start_cost=np.array([p.start_cost for p in parts], float),
        cold_extra=np.array([(p.cold_start_cost or p.start_cost) - p.start_cost for p in parts], float),
        cold_after_h=np.array([p.cold_after_h or 0 for p in parts], np.int64),
        min_up_h=np.array([p.min_up_h for p in parts], np.int64),
        min_down_h=np.array([p.min_down_h for p in parts], np.int64),
        initial_h=np.full(len(parts), _LONG_OFF_H, np.int64),  # `Gensets` gives each year's own
    )


def _fleet_key(units: list[Unit], rules: Operation) -> tuple:
    return tuple((unit.part, unit.cost) for unit in units), rules.strategy == "rated_power"


def _is_committed(units: list[Unit], rules: Operation) -> bool:
    """A straight line can price the fuel, but cannot say which units run and start."""
    return any(rules.commitment == "dp" or unit.part.minds_running() for unit in units)


def commitment_method(design: Design, case: Case) -> str:
    """How a case's gensets are committed, in a sentence."""
    rules = design.rules(case)
    units = _units(design, design.plant(case), rules)
    fleet = _fleet(*_fleet_key(units, rules))
    if not units:
        return "There are no gensets to commit."
    if not _is_committed(units, rules):
        return "No commitment: the fleet's output is priced by a straight line."
    method = {
        "recursion": "Exact: forward dynamic programming over all on/off states.",
        "search": "Best-first dynamic programming, with minimum up and down times. It reopens choices "
        f"up to {rules.lookback_h or default_lookback_h(fleet)} h back, and takes earlier ones as settled.",
        "beam": "Approximate, as the fleet is large or its times are long: dynamic programming over the most "
        "promising counts of like units. Running costs are typically 0.1 to 0.2 % above the optimum.",
    }[method_for(fleet)]
    return method + (" Fuel is priced by a straight line." if rules.commitment == "linear" else "")


@lru_cache(maxsize=8)
def _commitment(fleet_key: tuple, lookback_h: int | None, thread: int) -> Commitment:
    """Tables take as long to build as several years take to run. Scratch space is a thread's own."""
    return Commitment(_fleet(*fleet_key), HOURS, lookback_h)


class Gensets:
    """After `prepare`, `available`, `pinned` and `limits` describe the year."""

    def __init__(self, design: Design, rules: Operation, plant: Plant, lifetime: Lifetime) -> None:
        self.units, self._rules = _units(design, plant, rules), rules
        self.start_h = np.array([unit.part.start_time_min / 60 for unit in self.units])
        key = _fleet_key(self.units, rules)
        self.fleet, self._whole = _fleet(*key), None
        if _is_committed(self.units, rules):
            self._whole = _commitment(key, rules.lookback_h, threading.get_ident())
        self._commitment: Commitment | Spliced | None = self._whole
        self._intact, self._was_harmed, self.is_derated = lifetime.intact, False, False
        own = {unit.asset_name for unit in self.units}
        self._harmed_years = {year for name, year in lifetime.intact if name in own}
        stops = ((bit, lifetime.stops(unit.name, unit.asset)) for bit, unit in enumerate(self.units))
        self._stops = [(bit, spans) for bit, spans in stops if spans is not None]
        self.available, self.pinned = np.empty((2, HOURS), np.int64)
        self._all_limits = np.empty((LIMIT_ROWS, HOURS))
        self.initial_h = np.full(len(self.units), _LONG_OFF_H)
        self._holdable = [
            (bit, asset, of)
            for bit, (_, _, asset, of, _) in enumerate(self.units)
            if of.initial_state_h or of.must_run or max(of.min_up_h, of.min_down_h) > 1
        ]
        self._locks: list[tuple[int, int, bool]] | None = None
        self._fell_back = np.zeros(lifetime.years, np.float32)
        self._running_h = np.zeros(lifetime.years)  # of any unit
        self._yearly = np.zeros((len(Usage._fields), len(self.units), lifetime.years))
        self._usage, self._uncertain = Usage(*self._yearly), design.uncertainty

    @cached_property
    def kinds(self) -> np.ndarray:
        """A number for each unit, which it shares with those like it."""
        specs = [(unit.part._replace(count=1), unit.cost) for unit in self.units]
        return np.array([specs.index(spec) for spec in specs], np.int64)

    def _begin(self, year: int) -> list[tuple[int, int, bool]]:
        """Which units are held from the year's start, for how many hours, and whether on or off."""
        locks = []
        for bit, asset, genset in self._holdable:
            if year + 1 == asset.first_year and genset.initial_state_h:
                self.initial_h[bit] = genset.initial_state_h
            state_h = int(self.initial_h[bit])
            if state_h < 0 < genset.min_down_h + state_h:
                locks.append((bit, genset.min_down_h + state_h, False))
            if genset.must_run or 0 < state_h < genset.min_up_h:
                locks.append((bit, HOURS if genset.must_run else genset.min_up_h - state_h, True))
        return locks

    def prepare(self, year: int) -> None:
        """Work out which units can run in each hour of a year, counted from 0."""
        before, self._locks = self._locks, self._begin(year)
        spells = (
            damage.spells(self.units, self.fleet, self._intact, year) if year in self._harmed_years else []
        )
        if self._locks == before and not (self._stops or spells or self._was_harmed):
            return
        self._was_harmed, self._commitment, self.is_derated = bool(spells), self._whole, False
        self.available[:], self.pinned[:] = (1 << len(self.units)) - 1, 0
        for bit, hours, is_on in self._locks:
            (self.pinned if is_on else self.available)[:hours] ^= 1 << bit
        for bit, spans in self._stops:
            clear(self.available, spans, bit, year * HOURS)
        for spell, shares in spells:
            self.available[spell] &= sum(1 << bit for bit, share in enumerate(shares) if share)
        self.any_pinned = any(is_on for _, _, is_on in self._locks)
        if self.any_pinned:
            self.pinned &= self.available
        rows = genset_limits(
            self.available, self.pinned, self.fleet.min_kw, self.fleet.max_kw, self._all_limits
        )
        self.limits = self._all_limits[:rows]
        if derated := damage.derated(spells):
            self._derate(derated)

    def _derate(self, derated: dict[tuple[float, ...], list[slice]]) -> None:
        """A unit that is partly out keeps its minimum load and its curve, up to a lower rating."""
        fleets, whole_hours, self.is_derated = [], np.ones(HOURS, bool), True
        for shares, spells in derated.items():
            units = [
                u._replace(part=damage.smaller(u.part, of)) for u, of in zip(self.units, shares, strict=True)
            ]
            fleet, hours = _fleet(*(key := _fleet_key(units, self._rules))), np.zeros(HOURS, bool)
            for spell in spells:
                own = np.empty((LIMIT_ROWS, spell.stop - spell.start))
                rows = genset_limits(
                    self.available[spell], self.pinned[spell], fleet.min_kw, fleet.max_kw, own
                )
                self._all_limits[len(self.limits) : rows] = self._all_limits[
                    rows : len(self.limits), spell
                ] = 0
                self._all_limits[:rows, spell], self.limits = (
                    own[:rows],
                    self._all_limits[: max(rows, len(self.limits))],
                )
                hours[spell], whole_hours[spell] = True, False
            fleets.append((key, hours))
        if self._whole:
            parts = [
                (_commitment(key, self._rules.lookback_h, threading.get_ident()), hours)
                for key, hours in fleets
            ]
            self._commitment = Spliced(parts + [(self._whole, whole_hours)] * bool(whole_hours.any()))

    def commit(
        self,
        year: int,
        demand_kw: np.ndarray,
        reserve: np.ndarray | None = None,
        covers_largest: bool = False,
    ) -> None:
        """Meet a year's demand. `reserve` has the capacity to commit, and that besides the largest unit."""
        capacity_kw, firm_kw = (demand_kw, _NO_RULE) if reserve is None else reserve
        firm_kw = firm_kw if covers_largest else _NO_RULE
        self._duty = Duty(demand_kw, capacity_kw, firm_kw, self.available, self.pinned)
        if self._commitment is not None:
            self._yearly[:, :, year] = self._commitment.commit(self._duty, self.initial_h)
            self._fell_back[year] = self._commitment.fell_back
            self.initial_h = state_after(self._commitment.states, self.fleet.min_down_h)

    def repeat(self, year: int) -> None:
        """Enter a year as the one before it."""
        for yearly in (self._yearly, self._fell_back, self._running_h):
            yearly[..., year] = yearly[..., year - 1]

    def in_turn(self, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which units run in some committed hours, and their kW, if of like units the first available do.

        Commitment knows the year, and would choose among like units those that are not about to break down.
        """
        assert self._commitment is not None
        count, alike = len(self.units), self.kinds[:, None] == self.kinds
        chosen, can = (units_in(states[hours], count) for states in (self._commitment.states, self.available))
        counts, outputs_kw = chosen @ alike, self._commitment.outputs_kw(self._duty, hours)
        runs = (can > 0) & (can @ np.triu(alike) <= counts)
        return runs, runs * (outputs_kw[:, :, None] * alike).sum(axis=1) / np.maximum(counts, 1)

    def running(self, name: str) -> np.ndarray:
        """How many units of an asset run in each hour of the year last committed."""
        bits = [bit for bit, unit in enumerate(self.units) if unit.asset_name == name]
        if self._commitment is None or not bits:
            return np.zeros(HOURS, np.int64)
        return units_in(self._commitment.states, len(self.units))[:, bits].sum(axis=1)

    def close_year(self, year: int, was_cut: bool) -> np.ndarray | None:
        """Returns each hour's state, if units held at their minimum make more than the demand.

        That demand may have been cut since they were committed.
        """
        demand_kw, commitment = self._duty.demand_kw, self._commitment
        if commitment is not None and self._rules.commitment == "dp":
            if was_cut:
                self._yearly[:2, :, year] = commitment.output_sums(self._duty)
            exceeds = total(self._usage.energy_kwh[:, year].copy()) > total(demand_kw) * (1 + 1e-11)
            return commitment.states if exceeds else None
        if commitment is not None:
            self._usage.energy_kwh[:, year] = self.outputs_kw().sum(axis=0)
        elif self.units:
            self._usage.energy_kwh[:, year] = self.fleet.max_kw / self.fleet.max_kw.sum() * total(demand_kw)
        self._running_h[year] = hours_above_zero(demand_kw)
        return None

    def outputs_kw(self) -> np.ndarray:
        """Each unit's hourly output in the year last committed, (hours, units)."""
        if self._commitment is None:
            shares = units_in(self.available, len(self.units)) * self.fleet.max_kw
        elif self._rules.commitment == "dp":
            return self._commitment.outputs_kw(self._duty)
        else:
            shares = self._commitment.outputs_kw(self._duty)
        # Priced by a straight line, the fleet is one machine that makes just what is asked.
        return shares * (self._duty.demand_kw / np.maximum(shares.sum(axis=1), 1e-300))[:, None]

    def ledger(self) -> dict[str, np.ndarray]:
        """The lifetime's columns. Fuel is in litres with a fuel curve, and in money with a cost curve."""
        energy_kwh, square_kw2h, hours, starts, cold_starts = self._usage
        if (line := self._rules.linear_cost_curve) is not None:
            running_h = self._running_h * energy_kwh / np.maximum(energy_kwh.sum(axis=0), 1e-300)
            fuel = line[0] * running_h + line[1] * energy_kwh / 1e3
        else:
            a, b, c = np.fromiter((unit.part.fuel_per_hour for unit in self.units), (float, 3)).T[:, :, None]
            fuel = a * hours + b * energy_kwh + c * square_kw2h
        columns = {"commitment_fell_back": self._fell_back}
        for unit, (own_name, name, _, genset, _) in enumerate(self.units):
            # Counts are exact in float32, which keeps the ledgers of long runs small.
            counts = {"hours": hours, "starts": starts}
            counts |= {} if genset.cold_start_cost is None else {"cold_starts": cold_starts}
            if genset.overhaul_interval_h or f"assets.{name}.overhaul_interval_h" in self._uncertain:
                counts[f"hours{own_name.removeprefix(name) or '.1'}"] = hours
            found = {"kwh": energy_kwh[unit], "fuel": fuel[unit]}
            found |= {column: values[unit].astype(np.float32) for column, values in counts.items()}
            columns |= {f"{name}.{c}": columns.get(f"{name}.{c}", 0) + values for c, values in found.items()}
        return columns
