"""The five parts that can be operated, and one that cannot. An asset's `part()` says which it is.

In finance any number may be a (trials, 1) array, so making a part must not branch on a number. In the plan,
each kW and capacity must be proportional to the asset's `size_keys`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mcrisk.keys.series import SeriesFile
from mcrisk.parts.converter import Converter
from mcrisk.parts.periods import Period, by_hour
from mcrisk.parts.resources import Floats, Resources
from mcrisk.year import of_year

MAX_UNITS = 48  # thermal ones, in a case

Series = Callable[[Resources, str], Floats]  # of a trial and the asset's name: (years or 1, 8760)


class Source(NamedTuple):
    """Renewable power that cannot be dispatched."""

    capacity_kw: float
    profile: Series  # kW for each installed kW
    kept_share: float = 1.0  # of that, by a new plant
    converter: Converter | None = None
    resource: str | None = None  # the table of the design that drives it
    height_m: float | None = None  # at which it meets the wind
    holds_reserve: bool = False  # whether what is curtailed of it can be called on at once


class Offtake(NamedTuple):
    """What leaves a store every day as a product, and not as power. The store's `unit` must be kg."""

    timetable: tuple[tuple[int, float], ...]  # the hour of the day at whose start it is taken, and its kg
    efficiency: float = 1.0  # the share of what is drawn that is delivered
    surplus_only: bool = False  # whether only a surplus may refill the store for it

    def daily_kg(self) -> np.ndarray:
        """By hour of the day."""
        return np.bincount([hour for hour, _ in self.timetable], [kg for _, kg in self.timetable], 24)


class Store(NamedTuple):
    """Energy held from hour to hour. Powers are on the grid's side; the converter's losses come on top."""

    capacity: float  # when new, in `unit`
    charge_kw: float
    discharge_kw: float
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    depth_of_discharge: float = 1.0
    self_discharge_per_day: float = 0.0
    initial_soc: float = 0.0
    converter: Converter | None = None
    unit: str = "kwh"  # as in the name of its hourly column
    kwh_per_unit: float = 1.0
    short_term: bool = True  # such storage is used first, counts its cycles, and is filled by cycle charging
    inflow_kw: Series | None = None  # renewable energy that enters by itself; what does not fit is spilt
    is_stock: bool = False  # a year's renewable fuel: full at each New Year, and never charged
    offtake: Offtake | None = None
    backup_share: float = 0.0  # of its usable energy: kept for shortages, and refilled from any supply
    resource: str | None = None  # the table of the design that gives its inflow
    # Makes the rows of `converter.power_points`, if its efficiency depends on its output.
    curve: Callable[[], Floats] | None = None
    drain_kw: float = 0.0  # of its energy, lost in every hour of service
    rule_curve: tuple[float, ...] | None = None  # the share kept for shortages, as each month begins
    basin: float | None = None  # in `unit`: it can be charged only with what has left it, and this holds

    @property
    def generates(self) -> bool:
        """Whether it has energy of its own."""
        return self.is_stock or self.inflow_kw is not None

    @property
    def is_battery(self) -> bool:
        """Whether it only shifts power by some hours."""
        return self.short_term and not (self.generates or self.offtake)

    @property
    def usable_kwh(self) -> float:
        """What a full cycle draws, when new."""
        return self.capacity * self.kwh_per_unit * self.depth_of_discharge

    def passed_kw(self, inflow_kw: Floats) -> Floats:
        """What it could deliver of an inflow, without holding any back."""
        fed_kw = np.maximum(inflow_kw - self.drain_kw, 0.0) * self.discharge_efficiency
        if self.curve and self.discharge_kw:
            grid_kw, _, needed_kw = self.curve()
            fed_kw = np.interp(fed_kw, needed_kw, grid_kw)
        return np.minimum(fed_kw, self.discharge_kw)

    def as_source(self) -> "Source | Store":
        """One that can hold nothing of its inflow is a source."""
        if (inflow := self.inflow_kw) is None or np.any(self.capacity):
            return self

        def profile(resources: Resources, name: str) -> Floats:
            return self.passed_kw(inflow(resources, name)) / self.discharge_kw

        return Source(self.discharge_kw, profile, 1.0, self.converter, self.resource, holds_reserve=True)

    def closed(self) -> "Store":
        """Without its inflow it is run as a battery, of the smaller of its capacity and its basin."""
        capacity = self.capacity if self.basin is None else np.minimum(self.capacity, self.basin)
        return self._replace(capacity=capacity, basin=None, inflow_kw=None, resource=None, short_term=True)

    def generated_share(self, given_kwh: Any, charged_kwh: Any) -> Any:
        """The share of a year's output that is its own energy, and not what it was charged with."""
        through = self.converter.efficiency**2 if self.converter else 1.0
        returned_kwh = charged_kwh * self.charge_efficiency * self.discharge_efficiency * through
        return self.generates and np.maximum(1 - returned_kwh / np.maximum(given_kwh, 1e-9), 0.0)


class Thermal(NamedTuple):
    """Identical units that burn fossil fuel and are committed. From `count` on, the fields are their keys."""

    fuel_per_hour: tuple[float, float, float]  # (a, b, c) of a + b·kW + c·kW², for one unit
    in_litres: bool  # else its fuel is counted in money
    count: int  # type: ignore[assignment]
    capacity_kw: float
    min_load: float
    fuel_price_per_l: float | None
    opex_per_hour: float
    opex_per_mwh: float
    start_cost: float
    cold_start_cost: float | None
    cold_after_h: int | None
    min_up_h: int
    min_down_h: int
    initial_state_h: int | None
    must_run: bool
    overhaul_interval_h: float | None
    overhaul_cost: float | None
    start_time_min: float

    def minds_running(self) -> bool:
        """Whether anything but fuel depends on when it runs and starts."""
        costs = self.opex_per_hour, self.start_cost, self.cold_start_cost, self.overhaul_interval_h
        return any((*costs, self.start_time_min)) or max(self.min_up_h, self.min_down_h) > 1

    def cost_per_hour(self, fuel_price: float) -> tuple[float, float, float]:
        """`(a, b, c)` of the fuel and O&M that commitment weighs."""
        a, b, c = (fuel_price * term for term in self.fuel_per_hour)
        return a + self.opex_per_hour, b + self.opex_per_mwh / 1e3, c

    def per_full_load_kwh(self, curve: tuple[float, float, float]) -> float:
        """What an hourly curve comes to at full load."""
        return curve[0] / self.capacity_kw + curve[1] + curve[2] * self.capacity_kw


class Link(NamedTuple):
    """Trade with a larger grid, by a cable's keys. Limits hold at this end; prices at the far end."""

    import_kw: float
    export_kw: float
    import_price_per_mwh: float | SeriesFile | None
    export_price_per_mwh: float | SeriesFile
    losses: float = 0.0
    import_periods: tuple[Period, ...] = ()
    export_periods: tuple[Period, ...] = ()
    demand_charge_per_kw_month: float = 0.0

    def price_per_mwh(self, side: str, resources: Resources, name: str, year: int) -> Any:
        """Of `import` or `export` in a year counted from 0: a number, or one for each hour."""
        if isinstance(price := getattr(self, f"{side}_price_per_mwh"), SeriesFile):
            price = of_year(resources.series[f"assets.{name}.{side}_price_per_mwh"], year)
        price, periods = 0.0 if price is None else price, getattr(self, f"{side}_periods")
        return by_hour(price, periods, of_year(resources.weekdays, year)) if periods else price


class FlexibleLoad(NamedTuple):
    """A share of the load that may wait."""

    share: float
    max_delay_h: int
    losses: float = 0.0


class Passive(NamedTuple):
    """What has costs, but takes no part in operation."""


Part = Source | Store | Thermal | Link | FlexibleLoad | Passive


def rating_kw(part: Part) -> Any:
    """The most that a part can deliver."""
    if isinstance(part, Source):
        return part.capacity_kw
    if isinstance(part, Thermal):
        return part.count * part.capacity_kw
    if isinstance(part, Store):
        return part.discharge_kw
    return part.import_kw if isinstance(part, Link) else 0.0
