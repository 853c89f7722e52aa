"""Price every point of a grid on the same draws, and find where the project breaks even or is safe."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mcrisk.design import Case, Design, paths
from mcrisk.finance.appraisal import PPA_METRICS
from mcrisk.finance.books import SELLING_PRICES, is_financing
from mcrisk.finance.ledger import Ledger, Ledgers
from mcrisk.montecarlo.batches import Progress, simulate
from mcrisk.montecarlo.budget import Work
from mcrisk.montecarlo.repricing import Repricer
from mcrisk.montecarlo.sobol import count_lifetimes
from mcrisk.montecarlo.workers import Workers
from mcrisk.plausibility.operation import Service
from mcrisk.results import Saved
from mcrisk.risk import chances, estimates, warnings
from mcrisk.risk.breakeven import crossings, safe_at
from mcrisk.risk.grid import Grid, Point
from mcrisk.risk.notes import WITHHELD_IRR, about_sweep

_MEANS = (
    "system_npv", "equity_npv", "lcoe_per_mwh", "renewable_fraction", "unserved_kwh_per_year",
    "nominal_lcoe_per_mwh", "debt",
)  # fmt: skip
_MEDIANS = ("irr", "min_dscr", "llcr")
_NO_CROSSING = dict.fromkeys(("value", "stderr", "low", "high"), np.nan)


def _measures(design: Design, found: dict[str, np.ndarray], of: estimates.Estimator) -> dict[str, float]:
    """A row of sweep.csv."""
    npv = found["npv"]
    row = {f"npv_{name}": value for name, value in of.describe(npv).items() if name != "missing"}
    risks = of.losses(npv, design.risk.confidence) | chances.of_trials(design, found, of)
    for name, estimate in risks.items():
        row |= estimates.columns(name, estimate)
    for name in (*_MEANS, *(PPA_METRICS if design.ppa else ())):
        mean = of.mean(found[name])
        row |= {f"{name}_mean": mean["value"], f"{name}_stderr": mean["stderr"]}
    for name in _MEDIANS:
        (median,) = of.of_ranked(found[name], 0.5)
        for column, value in ((f"{name}_q50", median["value"]), (f"{name}_q50_stderr", median["stderr"])):
            row[column] = value if np.isfinite(value) else np.nan
    return row | {"trials_without_irr": int(np.sum(~np.isfinite(found["irr"])))}


class Sweep:
    """Visits the points with the slowest axis outermost, so that ledgers and statements are used again."""

    def __init__(self, grid: Grid, level: float, workers: Workers, progress: Progress) -> None:
        self.grid, self.level, self._workers, self._progress = grid, level, workers, progress
        self._of = estimates.estimator(grid.draws(grid.points[0], grid.designs[grid.points[0]]))
        self._order = sorted(
            range(len(grid.axes)),
            key=lambda i: (
                not grid.axes[i].cases,
                is_financing(path := grid.axes[i].path),
                path in SELLING_PRICES,
            ),
        )
        self._ledgers: dict[Case, dict[Point, Ledger]] = {case: {} for case in grid.design.cases()}
        self._kept: tuple[Point, Repricer] | None = None
        self._npv: dict[Point, np.ndarray] = {}
        self._simulated: dict[str, int] = dict.fromkeys(grid.design.cases(), 0)
        self._service: dict[str, dict[Point, Service]] = {case: {} for case in grid.design.cases()}

    def work(self) -> Work:
        """What `run` takes."""
        grid, simulated, held = self.grid, 0, 0
        for case in self._ledgers:
            counts = [len(grid.axes[i].values) if case in grid.axes[i].cases else 1 for i in self._order]
            simulated += math.prod(counts)
            held += 1 if counts[0] > 1 else math.prod(counts)
        trials = grid.design.simulation.trials
        per_case = count_lifetimes(grid.sobol, trials) / len(self._ledgers)
        return Work(simulated * per_case, held * per_case, other_bytes=8 * trials * len(grid.points))

    def run(self) -> Saved:
        """The summary, and the tables `sweep` and `break_even`."""
        import pandas as pd

        grid, rows, roots = self.grid, {}, list[dict[str, Any]]()
        lacks_irr, names = (
            False,
            list(dict.fromkeys(["npv", *_MEDIANS, *_MEANS, *chances.metrics(grid.design)])),
        )
        for line in self._lines(self._order[-1]):
            for point in line:
                found = self._measure(point, names)
                self._npv[point], rows[point] = found["npv"], _measures(grid.designs[point], found, self._of)
                lacks_irr |= bool(np.any(np.isnan(found["irr"]) & (found["npv"] != 0)))
                self._progress("Pricing", len(rows), len(grid.points))
            roots += self._roots(self._order[-1], line)
        for axis in self._order[:-1]:
            roots += [root for line in self._lines(axis) for root in self._roots(axis, line)]
        roots.sort(key=lambda root: grid.paths.index(root["path"]))
        table = pd.DataFrame([dict(zip(grid.paths, p, strict=True)) | rows[p] for p in grid.points])
        flat = [path for axis, path in enumerate(grid.paths) if self._is_flat(axis)]
        summary = {
            "paths": grid.paths,
            "axes": [
                {
                    "path": axis.path,
                    "values": axis.values,
                    "own_value": paths.get(grid.design, axis.path),
                    "simulated": bool(axis.cases),
                    "was_uncertain": axis.path in grid.design.uncertainty,
                }
                for axis in grid.axes
            ],
            "level": self.level,
            "confidence": grid.design.risk.confidence,
            "has_baseline": "baseline" in grid.design.cases(),
            "held": grid.held,
            "simulations": self._simulated,
            "break_even": [root for root in roots if root["target"] == "break_even"],
            "safe": [root for root in roots if root["target"] == "safe"],
            "notes": [*about_sweep(grid, flat, roots, self.level), *([WITHHELD_IRR] if lacks_irr else [])],
            "warnings": list(self._warnings()),
        }
        return Saved(summary, {"sweep": table, "break_even": pd.DataFrame(roots)})

    def _lines(self, axis: int) -> list[list[Point]]:
        """The points, in lines along an axis."""
        lines: dict[Point, list[Point]] = {}
        for point in self.grid.points:
            lines.setdefault(point[:axis] + point[axis + 1 :], []).append(point)
        return list(lines.values())

    def _is_flat(self, axis: int) -> bool:
        scale = max(np.abs(npv).max() for npv in self._npv.values())
        moves = (np.abs(self._npv[p] - self._npv[line[0]]).max() for line in self._lines(axis) for p in line)
        return len(self.grid.axes[axis].values) > 1 and all(move <= 1e-10 * scale for move in moves)

    def _ledgers_at(self, point: Point) -> Ledgers:
        grid = self.grid
        keys = {
            case: tuple(v for v, axis in zip(point, grid.axes, strict=True) if case in axis.cases)
            for case in self._ledgers
        }
        if missing := tuple(case for case, key in keys.items() if key not in self._ledgers[case]):
            for case in missing:
                self._simulated[case] += 1
                if case in grid.axes[self._order[0]].cases:  # the outer axis never comes back
                    self._ledgers[case].clear()
            study, label = grid.study(point), f"Simulating point {len(self._npv) + 1} of {len(grid.points)}"
            draws = grid.draws(point, grid.designs[point])
            made = simulate(study, draws, self._workers, self._progress, cases=missing, label=label)
            for case in missing:
                self._ledgers[case][keys[case]] = made[case]
                self._service[case][point] = Service.of(made[case])
        return {case: self._ledgers[case][key] for case, key in keys.items()}

    def _measure(
        self, point: Point, names: Sequence[str], design: Design | None = None
    ) -> dict[str, np.ndarray]:
        design = design or self.grid.designs[point]
        values = dict(zip(self.grid.paths, point, strict=True))
        repriced = [axis.path for axis in self.grid.axes if axis.path in SELLING_PRICES and not axis.cases]
        prices = {path: values.pop(path) for path in repriced}
        key = tuple(value for path, value in values.items() if not is_financing(path))
        if self._kept is None or self._kept[0] != key:
            self._kept = key, Repricer(design, self._ledgers_at(point), self.grid.draws(point, design))
        return self._kept[1].measure(design, prices, names)

    def _roots(self, index: int, line: list[Point]) -> Iterator[dict[str, Any]]:
        """The rows of break_even.csv for one line."""
        grid, start = self.grid, line[0]
        axis, other = grid.axes[index], 1 - index if len(start) == 2 else None

        def npv_at(value: float) -> np.ndarray:
            point = (*start[:index], value, *start[index + 1 :])
            design = (
                grid.load(point) if axis.redraws else paths.replace(grid.designs[start], {axis.path: value})
            )
            return self._measure(point, ["npv"], design)["npv"]

        known, exact = {point[index]: self._npv[point] for point in line}, not (axis.cases or axis.whole)
        for target, statistic in (("break_even", self._of.mean), ("safe", safe_at(self._of, self.level))):
            head: dict[str, Any] = {"target": target, "path": axis.path}
            if other is not None:
                head |= {"other_path": grid.paths[other], "other_value": start[other]}
            found = list(crossings(known, statistic, npv_at if exact else None))
            always = "everywhere" if statistic(self._npv[start])["value"] >= 0 else "nowhere"
            for root in found or [_NO_CROSSING | {"gains": always}]:
                yield head | root | {"interpolated": bool(found) and not exact}

    def _warnings(self) -> Iterator[str]:
        grid = self.grid
        yield from grid.warnings()
        for case, found in self._service.items():
            for about, badness in (
                (warnings.about_unserved, {p: s.unserved_shares().max() for p, s in found.items()}),
                (warnings.about_dumped, {p: s.share(s.dumped_kwh) for p, s in found.items()}),
                (warnings.about_battery, {p: s.share(np.add(*s.savable_kwh)) for p, s in found.items()}),
            ):
                point = max(badness, key=badness.__getitem__)
                where = f" at {grid.label(point)}" if len(found) > 1 else ""
                yield from about(grid.designs[point], case, found[point], where)
        yield from warnings.about_trials(grid.design, any(np.ptp(npv) for npv in self._npv.values()))
