"""What only the general kernel handles: a case's cables, flexible demand, and rules beyond load following."""

import numpy as np

from mcrisk.design import Case, Design
from mcrisk.design.assets import Cable, FlexibleDemand
from mcrisk.dispatch.flexible_load import CAUGHT_UP, DEFERRED, LOST, Flexible
from mcrisk.dispatch.general import SHORT, Policy
from mcrisk.dispatch.interconnectors import EXPORT, IMPORT, Cables
from mcrisk.dispatch.totals import hours_above_zero, total, weighted
from mcrisk.keys.series import SeriesFile
from mcrisk.simulation.gensets import Gensets
from mcrisk.simulation.lifetime import Lifetime, in_service, of_year
from mcrisk.simulation.outages import HOURS
from mcrisk.simulation.sources import Sources


def has_extras(design: Design, case: Case) -> bool:
    """Whether a case has anything that `Extras` handles."""
    rules, assets = design.rules(case), design.case(case).values()
    plain = rules.strategy == "load_following" and rules.reserve != "headroom"
    return not plain or any(isinstance(asset, Cable | FlexibleDemand) for asset in assets)


class Extras:
    """After `prepare`, `cables`, `flexible` and `policy` describe the year."""

    def __init__(self, design: Design, case: Case, lifetime: Lifetime, gensets: Gensets) -> None:
        self._lifetime, self._rules = lifetime, design.rules(case)
        self._cables, self._classes = design.case(case, Cable), design.case(case, FlexibleDemand)
        self._stops = {n: lifetime.stops(n, a) for n, a in (*self._cables.items(), *self._classes.items())}
        self.cables = Cables(*np.zeros((3, len(self._cables), 2, HOURS)))
        classes, shape = self._classes.values(), (len(self._classes), HOURS)
        self.flexible = Flexible(
            np.array([c.share for c in classes], float),
            np.array([c.max_delay_h for c in classes], np.int64),
            np.array([c.losses for c in classes], float),
            np.empty(shape, np.uint8),
            np.empty(shape),
            np.empty((len(classes), 3, HOURS)),
        )
        fleet, rules = gensets.fleet, self._rules
        self.policy = Policy(
            fleet,
            np.argsort(fleet.max_kw, kind="stable"),
            gensets.available,
            rules.strategy == "rated_power",
            float(rules.charge_to_soc) if rules.strategy == "cycle_charging" else -1.0,
            rules.reserve == "headroom",
            rules.reserve_largest_unit,
            np.zeros(HOURS),
            np.zeros(HOURS),
            np.zeros((3, HOURS)),
        )

    def _price_per_mwh(self, name: str, key: str, year: int) -> np.ndarray | float:
        price = getattr(self._cables[name], key)
        if isinstance(price, SeriesFile):
            return of_year(self._lifetime.resources.series[f"assets.{name}.{key}"], year)
        return price or 0.0

    def prepare(self, year: int, load_kw: np.ndarray, sources: Sources) -> None:
        """Set the limits, prices and reserve of a year, counted from 0."""
        for (name, cable), limit_kw, price in zip(self._cables.items(), *self.cables[:2], strict=True):
            up, kept = in_service(self._stops[name], year, np.empty(HOURS, np.uint8)), 1 - cable.losses
            limit_kw[IMPORT], limit_kw[EXPORT] = up * float(cable.import_kw), up * float(cable.export_kw)
            price[IMPORT] = (
                self._price_per_mwh(name, "import_price_per_mwh", year) / kept + cable.opex_per_mwh
            ) / 1e3
            price[EXPORT] = self._price_per_mwh(name, "export_price_per_mwh", year) * kept / 1e3
        self.flexible.due_kwh[:] = 0
        for name, up in zip(self._classes, self.flexible.up, strict=True):
            in_service(self._stops[name], year, up)
        if self.policy.headroom:
            shares, at_risk_kw = self._rules.reserve_shares, np.zeros(HOURS)
            for (name, asset), output_kw in zip(sources.assets.items(), sources.output_kw, strict=True):
                at_risk_kw += shares.get(name, shares.get(asset.type, 0.0)) * output_kw
            self.policy.share_at_risk[:] = at_risk_kw / np.maximum(sources.total_kw, 1e-9)
            self.policy.reserve_kw[:] = self._rules.reserve_load_share * load_kw

    def shifted_kw(self) -> np.ndarray:
        """By how much each hour's load has grown through waiting."""
        return (self.flexible.flow_kw[:, CAUGHT_UP] - self.flexible.flow_kw[:, DEFERRED]).sum(axis=0)

    def totals(self, year: int) -> dict[str, float]:
        """The year's ledger. Money at hourly prices is before the cable's losses, which finance applies."""
        totals = {
            "deferral_loss_kwh": total(self.flexible.flow_kw[:, LOST].ravel()),
            "reserve_short_hours": float(hours_above_zero(self.policy.committed_kw[SHORT])),
        }
        for name, flow_kw in zip(self._cables, self.cables.flow_kw, strict=True):
            for side, energy, key, money in (
                (IMPORT, "kwh", "import_price_per_mwh", "import_cost"),
                (EXPORT, "export_kwh", "export_price_per_mwh", "export_revenue"),
            ):
                totals[f"{name}.{energy}"] = total(flow_kw[side])
                if isinstance(prices := self._price_per_mwh(name, key, year), np.ndarray):
                    totals[f"{name}.{money}"] = weighted(flow_kw[side], prices) / 1e3
        for name, flow_kw in zip(self._classes, self.flexible.flow_kw, strict=True):
            totals[f"{name}.kwh"] = total(flow_kw[DEFERRED])
        return totals

    def hours(self) -> dict[str, np.ndarray]:
        """The hourly columns of cables and flexible demand: their sums, and each one's own."""
        columns = {}
        for names, flow_kw, rows in (
            (self._cables, self.cables.flow_kw, {"import_kw": IMPORT, "export_kw": EXPORT}),
            (
                self._classes,
                self.flexible.flow_kw,
                {"deferred_kw": DEFERRED, "catch_up_kw": CAUGHT_UP, "deferral_loss_kw": LOST},
            ),
        ):
            for column, row in rows.items():
                columns[column] = flow_kw[:, row].sum(axis=0)
                columns |= {f"{name}.{column}": kw for name, kw in zip(names, flow_kw[:, row], strict=True)}
        return columns
