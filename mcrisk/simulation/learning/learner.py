"""Learn what the batteries' energy and the running units are worth."""

import numpy as np

from mcrisk.dispatch.least_cost import line_ups, outlook
from mcrisk.dispatch.least_cost.outlook import KIND_OF_HOUR, KINDS
from mcrisk.dispatch.least_cost.records import Values
from mcrisk.dispatch.least_cost.values import sweep
from mcrisk.simulation.case import CaseRun
from mcrisk.simulation.costs import Lesson
from mcrisk.simulation.learning import seasons
from mcrisk.simulation.learning.setting import Setting
from mcrisk.year import HOURS

# Levels of charge, classes of the weather and bins of the net load, from the finest to the coarsest.
GRIDS = ((16, 15, 14), (16, 9, 8), (16, 5, 6), (16, 3, 4), (8, 3, 4), (8, 1, 4))
# The finest is taken whose table has no more values than this, and which takes no more than about a second.
MOST_VALUES, MOST_WORK, _COARSEST_FOR_WORK = 16_000_000, 3e7, 2
HOURLY_DISCOUNT = 3e-5  # so that energy is bought no sooner than it need be
_WARM_UP_H = 14 * 24


class Learner:
    """`run` is the plant on its past years."""

    def __init__(self, run: CaseRun) -> None:
        self._setting = setting = Setting(run)
        self._graph = line_ups.graph(run.gensets.fleet, setting.costs.units, setting.line_ups)
        self._stored, self._water = seasons.worths(setting)
        self._span_kwh, self._is_hourly = (
            setting.spans_kwh[setting.batteries].sum(),
            setting.has_hourly_prices,
        )
        # The most days that a month's values take to settle: more where the batteries last longer.
        self._rounds = int(
            min(4 + 4 * self._span_kwh / (24 * setting.seen[outlook.LOAD].mean() or np.inf), 30)
        )
        self._levels, self._classes, bins = self._grid()
        self._forecast, self._outlook = outlook.fit(setting.seen, self._classes, bins)

    def _grid(self) -> tuple[int, int, int]:
        choices, modes = len(self._setting.line_ups), len(self._setting.modes.facts)
        if choices == 1 and not self._span_kwh:
            return 2, 1, 1
        rows = (HOURS if self._is_hourly else KINDS) * modes * len(self._graph.line_up)
        work = rows * (choices + 12) * (1 if self._is_hourly else self._rounds)
        for coarseness, (levels, classes, bins) in enumerate(GRIDS):
            is_quick = work * bins <= MOST_WORK or coarseness >= _COARSEST_FOR_WORK
            if is_quick and rows * levels * classes <= MOST_VALUES:
                break
        return levels if self._span_kwh else 2, classes, bins

    def _table(self, wear_share: float) -> np.ndarray:
        setting, slots = self._setting, HOURS if self._is_hourly else KINDS
        market = setting.market(
            dict(enumerate(self._stored[0, :, 0], setting.costs.batteries)), self._is_hourly
        )
        tank = setting.tank(setting.batteries, self._levels, wear_share, slots)
        problem = (
            self._outlook,
            setting.modes,
            market,
            tank._replace(patience=1 - HOURLY_DISCOUNT),
            self._graph,
        )
        ahead = np.zeros((len(setting.modes.facts), self._classes, len(self._graph.line_up), self._levels))
        table, tolerance = np.empty((slots, *ahead.shape), np.float32), setting.tolerance(self._span_kwh)
        # January is learnt first as well as last, since it follows December.
        if self._is_hourly:
            for hours in (_WARM_UP_H, HOURS):
                sweep(np.arange(hours), 1, 0.0, problem, ahead, table)
        else:
            for month in (0, *range(11, -1, -1)):
                sweep(24 * month + np.arange(24), self._rounds, tolerance, problem, ahead, table)
        return table

    def lesson(self, wear_share: float) -> Lesson:
        """With no price yet for load that may wait."""
        setting, costs = self._setting, self._setting.costs
        values = Values(
            table=self._table(wear_share),
            slots=np.arange(HOURS) if self._is_hourly else KIND_OF_HOUR,
            graph=self._graph,
            modes_kw=setting.modes.facts[: len(setting.outages.available), -1, line_ups.MAX_KW].copy(),
            failing_cable=setting.outages.failing_cable,
            stored_per_kwh=self._stored[0],
            water_per_kwh=np.zeros((HOURS // 24, 2), np.float32),
            waiting_per_kwh=np.zeros((HOURS, 0), np.float32),
            waiting_factors=np.zeros((self._classes, 0), np.float32),
            peaks_kw=setting.peaks_kw,
        )
        names = {1 << bit: unit.name for bit, unit in enumerate(setting.run.gensets.units)}
        sets = tuple(frozenset(names[bit] for bit in names if state & bit) for state in setting.line_ups)
        scales = costs.usual_per_kwh(), costs.pooled(setting.batteries, 0, self._levels, wear_share)[1]
        return Lesson(values, self._forecast, sets, self._stored[1], *scales, self._water, wear_share)
