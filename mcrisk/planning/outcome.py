"""A solution as hours and as a ledger, priced by mcrisk.finance like a trial of a run."""

from typing import Any

import numpy as np

from mcrisk.finance import tables
from mcrisk.finance.company import ratio
from mcrisk.finance.ledger import Ledger
from mcrisk.parts import Source, Store, Thermal
from mcrisk.planning import pricing
from mcrisk.planning.model import SUPPLIES, USES, Model
from mcrisk.planning.one_way import TINY_KW
from mcrisk.planning.sizes import planned

# The columns of trials.csv that need no baseline.
METRICS = (
    "system_npv", "capex", "lcoe_per_mwh", "total_present_cost", "annualised_system_cost",
    "production_cost_per_mwh", "renewable_fraction", "reliability_index", "curtailed_fraction",
    "energy_independence", "generation_rate", "renewable_kwh_per_year", "import_kwh_per_year",
    "unserved_kwh_per_year", "unserved_hours_per_year", "co2_t_per_year",
)  # fmt: skip


class Outcome:
    """`design` has the chosen sizes. `hours` has the columns of `mcrisk simulate`, for the planned hours."""

    def __init__(self, model: Model, x: np.ndarray) -> None:
        self._model, self._x = model, x
        self.design = model.sizes.sized(x)
        self._plant = planned(self.design)
        kw = {kind: self._values(model.total(kind)) for kind in (*USES[:1], *SUPPLIES, *USES[1:])}
        self._own = {name: self._values(column) for name, column in model.columns.items()}
        self._amounts = {name: self._values(column) for name, column in model.ledger.items()}
        self._share_curtailment(kw)
        kw["renewable"] += kw.pop("stock")
        self._returned_kw = {}  # by store: what it gives back of what it was charged with
        for name, store in self._plant.of(Store).items():
            if not store.is_stock:
                given_kw, charge_kw = self._own[f"{name}.discharge_kw"], self._own[f"{name}.charge_kw"]
                own_kw = given_kw * store.generated_share(given_kw.sum(), charge_kw.sum())
                kw["renewable"], kw["discharge"] = kw["renewable"] + own_kw, kw["discharge"] - own_kw
                self._returned_kw[name] = given_kw - own_kw
        self.hours = {f"{kind}_kw": values for kind, values in kw.items()} | self._own
        self.appraisal = pricing.appraise(self.design, self._ledger())

    def _values(self, expression: Any) -> np.ndarray:
        values = expression.spread(self._model.count).at(self._x)
        return np.where(abs(values) > 1e-9, values, 0.0)

    def _share_curtailment(self, kw: dict[str, np.ndarray]) -> None:
        """As in a run: a converter passes all it can, sources give way before gensets, and pro rata."""
        model, sources = self._model, self._plant.of(Source)
        kw["renewable"], kw["curtailed"] = np.zeros((2, model.count))
        for spill in model.spills:
            used_kw = sum(self._own[f"{name}.kw"] for name in spill.offered_kw)
            used_kw -= self._values(spill.curtailed_kw)
            displaced_kw = np.minimum(kw["dumped"], used_kw)
            kw["dumped"] = kw["dumped"] - displaced_kw
            for name in spill.offered_kw:
                if name in model.unclipped_kw and (converter := sources[name].converter):
                    unclipped_kw = self._values(model.unclipped_kw[name])
                    self._own[f"{name}.kw"] = np.minimum(unclipped_kw, converter.capacity_kw)
            offered_kw = sum(self._own[f"{name}.kw"] for name in spill.offered_kw)
            curtailed_kw = np.maximum(offered_kw - used_kw + displaced_kw, 0)
            kw["renewable"] += offered_kw
            kw["curtailed"] += curtailed_kw
            for name in spill.offered_kw:
                lost_kw = self._own[f"{name}.kw"] * ratio(curtailed_kw, offered_kw, 0.0)
                self._amounts[f"{name}.kwh"] = self._own[f"{name}.kw"] - lost_kw
                self._amounts[f"{name}.curtailed_kwh"] = lost_kw

    def _ledger(self) -> Ledger:
        hours, years = self.hours, self.design.finance.years
        amounts = self._amounts | {
            f"{kind}_kwh": hours[f"{kind}_kw"] for kind in ("load", "curtailed", "dumped", "deferral_loss")
        }
        amounts |= {f"{name}.demand_kwh": kw for name, kw in self._model.year.end_uses_kw.items()}
        amounts |= {"unserved_hours": hours["unserved_kw"] > TINY_KW, "fossil_kwh": self._fossil_kw()}
        for name, store in self._plant.of(Store).items():
            if store.short_term:
                drawn_kw = self._values(self._model.total(f"{name}.drawn"))
                amounts[f"{name}.cycles"] = ratio(drawn_kw, store.usable_kwh, 0.0)
        for name, units in self._plant.of(Thermal).items():
            if (running := amounts.get(f"{name}.hours")) is not None:  # the units share it evenly
                amounts |= {f"{name}.hours.{unit + 1}": running / units.count for unit in range(units.count)}
        weight = self._model.year.weight
        return Ledger(1, years, {n: np.full((1, years), v.sum() * weight) for n, v in amounts.items()})

    def _fossil_kw(self) -> np.ndarray:
        """Energy of gensets and cables that reaches the load: at once, or by their share in storage."""
        hours = self.hours
        served_kw = hours["load_kw"] - hours["unserved_kw"] - hours["deferred_kw"] + hours["catch_up_kw"]
        fossil_kw = hours["genset_kw"] + hours["import_kw"] - hours["dumped_kw"]
        direct_kw = np.minimum(fossil_kw, served_kw)
        stored_share = ratio(np.minimum(fossil_kw - direct_kw, hours["charge_kw"]), hours["charge_kw"], 0.0)
        later_kw = np.zeros_like(direct_kw)
        for name, given_kw in self._returned_kw.items():
            charge_kw = hours[f"{name}.charge_kw"]
            later_kw += given_kw * ratio(charge_kw @ stored_share, charge_kw.sum(), 0.0)
        return np.minimum(direct_kw + later_kw, served_kw)

    def metrics(self) -> dict[str, float]:
        """As in trials.csv."""
        return {name: self.appraisal.metric(name)[0] for name in METRICS}

    def totals(self) -> dict[str, float]:
        """A year's energy of each of the system's hourly columns."""
        weight = self._model.year.weight
        return {f"{name}h": kw.sum() * weight for name, kw in self.hours.items() if "." not in name}

    def assets(self) -> list[dict[str, Any]]:
        """The rows of a run's assets.csv."""
        found = {name: tables.by_asset(self.appraisal, name) for name in self._plant.assets}
        return [
            tables.asset_row(self.design, n, {c: v[0] for c, v in row.items()}) for n, row in found.items()
        ]
