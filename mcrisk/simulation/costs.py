"""What least-cost dispatch weighs in a plant, in year-0 money."""

from typing import NamedTuple

import numpy as np

from mcrisk.design import Case, Design
from mcrisk.dispatch import records as rows
from mcrisk.dispatch.fleet import units_in
from mcrisk.dispatch.interconnectors import IMPORT
from mcrisk.dispatch.least_cost.line_ups import new_menu, units_of
from mcrisk.dispatch.least_cost.merit import GIVE, Battery
from mcrisk.dispatch.least_cost.outlook import Forecast
from mcrisk.dispatch.least_cost.records import Memory, Terms, Values
from mcrisk.dispatch.least_cost.water import Water
from mcrisk.dispatch.storage import new_offer
from mcrisk.parts import Plant, Source
from mcrisk.simulation.gensets import Gensets
from mcrisk.simulation.interconnectors import Interconnectors
from mcrisk.simulation.storage import Storage

# Without a value of lost load, a kWh shed weighs as much as so many of the most expensive that can be had.
LAST_RESORT = 20.0
# A demand charge is spread over so many hours, which is how long a peak is taken to last.
PEAK_H = 3.0
_TURBINE_POINTS = 4


class Lesson(NamedTuple):
    """How to run a plant. It serves any that has the same assets."""

    values: Values
    forecast: Forecast
    line_ups: tuple[frozenset[str], ...]  # the names of their units
    last_per_kwh: np.ndarray  # `values.stored_per_kwh` in the last year
    usual_per_kwh: float  # of the plant that it was learnt on
    level_kwh: float
    water: Water | None = None
    wear_share: float = 1.0  # of the wear that follows from capex and cycle life, which is counted
    rule: str | None = None  # which is followed instead, as it did better


def _turbine(storage: Storage, row: int) -> np.ndarray:
    """Points of its curve: the least output, that of the best efficiency, and two beyond."""
    grid_kw, _, fed_kw = storage.record.converter_kw[row]
    kw = grid_kw[(grid_kw > 0) & (grid_kw <= storage.record.discharge_kw[row])]
    drawn_kw = storage.drawn_kw(row, kw)
    best = int((kw / drawn_kw).argmax())
    places = [0, best, (best + len(kw)) // 2, len(kw) - 1]
    points = np.column_stack([kw[places], drawn_kw[places]])
    # One that wastes little at its least output need not be tried stopped.
    points[0] *= fed_kw[1] > 0 or drawn_kw[0] > 1.2 * kw[0] * drawn_kw[best] / kw[best]
    return points


class Costs:
    """Of a case's groups of parts."""

    def __init__(
        self,
        design: Design,
        case: Case,
        plant: Plant,
        gensets: Gensets,
        storage: Storage,
        links: Interconnectors,
    ) -> None:
        self._gensets, self._storage, self._links = gensets, storage, links
        finance, fleet, shared = design.finance, gensets.fleet, 0.0
        if (line := design.rules(case).linear_cost_curve) is not None:
            burnt = [
                finance.fuel_price(unit.part) * np.array(unit.part.fuel_per_hour) for unit in gensets.units
            ]
            straight = finance.fuel_price_factor * np.array([0.0, line[1] / 1e3, 0.0])
            fleet = fleet._replace(cost=fleet.cost - np.reshape(burnt, (-1, 3)) + straight)
            fleet.cost[:, 2], shared = 0.0, finance.fuel_price_factor * line[0]
        self.units = units_of(fleet, shared)
        stores, record = list(storage.parts.values()), storage.record
        self.batteries = [*(store.is_battery for store in stores), False].index(False)
        self.assets = assets = [plant.assets[name] for name in storage.parts]
        self.efficiencies = np.array([storage.efficiencies(row) for row in range(len(stores))]).reshape(-1, 2)
        delivered, drawn = (
            np.array([a.rate("om", column) + a.rate("energy", column) for a in assets], float)
            for column in ("kwh", "drawn_kwh")
        )
        self._running = delivered + drawn / record.discharge_efficiency
        self._wear = np.array([asset.wear_per_kwh() for asset in assets], float)
        self.is_wear_derived = np.array([asset.wear_is_derived() for asset in assets], bool)
        self._surplus_only = np.array([bool(s.offtake and s.offtake.surplus_only) for s in stores], bool)
        self.is_water = np.array([store.inflow_kw is not None for store in stores], bool)
        self._turbines = np.zeros((len(stores), _TURBINE_POINTS, 2))
        for row in range(self.batteries, len(stores)):
            if stores[row].curve and stores[row].discharge_kw:
                self._turbines[row] = _turbine(storage, row)
        self._has_offtake = np.array([bool(store.offtake) for store in stores], bool)
        self.charges_per_kw = np.array(
            [plant.assets[n].rate("energy", "monthly_peaks_kw") for n in links.parts], float
        )
        sources = [
            (s.capacity_kw, plant.assets[name].rate("om", "kwh")) for name, s in plant.of(Source).items()
        ]
        self._renewable_price = sum(kw * rate for kw, rate in sources) / (sum(kw for kw, _ in sources) or 1)
        # The highest, so that no customer is shed who pays for the supply.
        tariffs = (
            finance.tariff_per_mwh(case),
            *(use.price_per_mwh or 0 for use in design.load.end_uses.values()),
        )
        self._tariff, self._lost_load = (
            max(tariffs) * finance.billed_share / 1e3,
            finance.lost_load_per_mwh / 1e3,
        )

    def highest_per_kwh(self) -> float:
        """The most that a kWh of the year costs from any supply."""
        buying = self._links.record.price_per_kwh[:, IMPORT].max(axis=1)
        prices = [*self.units.full_price, *buying, *(self._running + self._wear)]
        return float(max(prices, default=0.0)) if any(price > 0 for price in prices) else self._tariff or 1.0

    def usual_per_kwh(self) -> float:
        """What a kWh from the gensets and cables costs, weighted by their capacity; 1 if that is nothing."""
        buying = abs(self._links.record.price_per_kwh[:, IMPORT]).mean(axis=1)
        sizes_kw = np.array([*self.units.max_kw, *(link.import_kw for link in self._links.parts.values())])
        return float((sizes_kw * [*self.units.full_price, *buying]).sum() / (sizes_kw.sum() or 1)) or 1.0

    def shed_price(self) -> float:
        """Lost load also loses its sales."""
        if self._lost_load:
            return self._lost_load + self._tariff
        return max(LAST_RESORT * self.highest_per_kwh(), self.charges_per_kw.max(initial=0.0))

    def sheds_to_save(self) -> bool:
        """Whether lost load is worth less than some genset's energy costs."""
        return bool(self._lost_load and (self.units.full_price > self.shed_price()).any())

    def spans_kwh(self, year: int) -> np.ndarray:
        """By store: the energy between its lowest level and its highest, in a year that is prepared."""
        record, serving = self._storage.record, [asset.serves_in(year + 1) for asset in self.assets]
        return (record.max_kwh - self._floor_kwh()) * serving

    def _floor_kwh(self) -> np.ndarray:
        return (self._storage.record.min_kwh + self._storage.record.backup_kwh) * ~self._has_offtake

    def pooled(self, stores: slice, year: int, levels: int, wear_share: float) -> tuple[Battery, float]:
        """Some stores as one, and the kWh of each of its levels."""
        spans_kwh = self.spans_kwh(year)[stores]
        if (span_kwh := spans_kwh.sum()) <= rows.TINY_KW:
            return Battery(1.0, 1.0, 0.0), 1.0
        figures = np.column_stack([self.efficiencies, self._per_kwh(wear_share)])[stores]
        into, out_of, per_kwh = (figures * spans_kwh[:, None]).sum(axis=0) / span_kwh
        level_kwh = span_kwh / (levels - 1)
        return Battery(into / level_kwh, 1 / (out_of * level_kwh), per_kwh), level_kwh

    def _per_kwh(self, wear_share: float) -> np.ndarray:
        return self._running + self._wear * np.where(self.is_wear_derived, wear_share, 1.0)

    def terms(self, year: int, levels: int, line_ups: np.ndarray, wear_share: float) -> Terms:
        """Of a year that is prepared."""
        shed_price, highest = self.shed_price(), self.highest_per_kwh()
        buying = self._links.record.price_per_kwh[:, IMPORT].max(axis=1)
        return Terms(
            self.units,
            line_ups,
            self._gensets.available,
            self._gensets.pinned,
            self.batteries,
            *self.pooled(slice(self.batteries), year, levels, wear_share),
            self.efficiencies,
            self._floor_kwh(),
            self._per_kwh(wear_share),
            self._surplus_only,
            self.is_water,
            self._turbines,
            np.minimum(self.charges_per_kw / PEAK_H, np.maximum(0.9 * shed_price - buying, 0.0)),
            float(self._renewable_price),
            float(shed_price),
            shed_price * (10.0 if shed_price > highest else 1.0),
            1e-5 * highest,
        )

    def held_value(self, lesson: Lesson) -> float:
        """What the storage that is no battery holds at a year's end is worth so much. Fuel is not kept."""
        worth, record, value = lesson.values.stored_per_kwh[:, 0, -1], self._storage.record, 0.0
        for row, per_kwh in enumerate(worth, self.batteries):
            edges_kwh = np.linspace(self._floor_kwh()[row], record.max_kwh[row], len(per_kwh) + 1)
            value += (np.diff(np.minimum(edges_kwh, record.soc_kwh[row])) * per_kwh).sum()
        return float(value)

    def values(self, lesson: Lesson, year: int) -> Values:
        """A lesson's, with the water's in a year."""
        if lesson.water is None:
            return lesson.values
        daily_kw = self._storage.daily_inflow_kw(slice(max(year - 1, 0), year + 1))
        return lesson.values._replace(water_per_kwh=lesson.water.of_year(daily_kw))

    def to_run(self, lesson: Lesson, year: int, waiting: int, margins: np.ndarray) -> tuple[Terms, Memory]:
        """A prepared year by a lesson. `waiting` is the most offers that load which may wait can make."""
        bits = {unit.name: 1 << bit for bit, unit in enumerate(self._gensets.units)}
        line_ups = np.array([sum(bits[name] for name in names) for names in lesson.line_ups], np.int64)
        stores, cables, levels = (
            len(self._storage.parts),
            len(self._links.parts),
            lesson.values.table.shape[-1],
        )
        most = (_TURBINE_POINTS + 1) * stores + 3 * cables + waiting + len(self.units.pieces) + 4
        running_kw = self.units.max_kw[self._gensets.initial_h > 0].sum()
        sizes_kw = (units_in(line_ups, len(bits)) * self.units.max_kw).sum(axis=1)
        node = np.searchsorted(lesson.values.graph.line_up, np.abs(sizes_kw - running_kw).argmin())
        memory = Memory(
            np.array([node, 0]),
            np.zeros(cables),
            new_offer(stores),
            np.zeros(stores, bool),
            *new_menu(self.units, len(line_ups)),
            np.zeros((most, 3)),
            np.zeros((most, 4)),
            np.zeros((most + 2 * levels + 8, 3)),
            np.zeros(GIVE + 2 * stores),
            margins,
        )
        terms, factor = (
            self.terms(year, levels, line_ups, lesson.wear_share),
            self.usual_per_kwh() / lesson.usual_per_kwh,
        )
        return terms._replace(
            price_factor=factor, table_factor=factor * terms.level_kwh / lesson.level_kwh
        ), memory
