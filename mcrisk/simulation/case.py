"""Run one case, the project or the baseline, through the years of one trial."""

from collections import defaultdict

import numpy as np

from mcrisk.design import Case, Design
from mcrisk.design.assets import Biomass
from mcrisk.dispatch import general
from mcrisk.dispatch import records as rows
from mcrisk.dispatch.balance import balance
from mcrisk.dispatch.interconnectors import Cables
from mcrisk.dispatch.limits import least_thermal
from mcrisk.dispatch.records import Flows
from mcrisk.dispatch.settlement import settle
from mcrisk.dispatch.totals import hours_above_zero, total
from mcrisk.simulation.gensets import Gensets
from mcrisk.simulation.interconnectors import Extras, has_extras
from mcrisk.simulation.lifetime import Lifetime, of_year
from mcrisk.simulation.outages import HOURS
from mcrisk.simulation.sources import Sources
from mcrisk.simulation.storage import Storage

_EXTRA_COLUMNS = ("import_kw", "export_kw", "deferred_kw", "catch_up_kw", "deferral_loss_kw")
_NO_CABLES = Cables(*np.zeros((3, 0, 2, HOURS)))


class CaseRun:
    """Years run in order, since stores carry their level and wear from one into the next."""

    def __init__(self, design: Design, case: Case, lifetime: Lifetime) -> None:
        self.lifetime, self.rules = lifetime, design.rules(case)
        self.sources = Sources(design, case, lifetime)
        self.gensets = Gensets(design, case, lifetime)
        self.storage = Storage(design, case, lifetime)
        is_general = has_extras(design, case) or not self.storage.is_simple
        self.extras = Extras(design, case, lifetime, self.gensets) if is_general else None
        self.flows = Flows(
            np.empty((len(rows.SYSTEM_ROWS), HOURS)),
            np.empty((len(self.storage.assets), len(rows.STORE_ROWS), HOURS)),
        )
        self._forced_kw = np.empty(HOURS)
        self._columns: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(lifetime.years))

    def run_year(self, year: int) -> None:
        """Balance and commit a year, counted from 0, and enter it in the ledger."""
        self.load_kw = load_kw = of_year(self.lifetime.resources.load_kw, year)
        self.sources.produce(year)
        self.gensets.prepare(year)
        self.storage.prepare(year)
        self._force_gensets(year)
        system, extras, reserve = self.flows.system, self.extras, None
        given = load_kw, self.sources.total_kw, self._forced_kw, self.gensets.limits, self.storage.stores
        if extras is None:
            balance(*given, self.flows)
        else:
            extras.prepare(year, load_kw, self.sources)
            general.balance(
                *given, self.storage.rules, extras.cables, extras.flexible, extras.policy, self.flows
            )
            reserve = extras.policy.committed_kw[: general.SHORT] if extras.policy.headroom else None
        if (states := self.gensets.commit(year, system[rows.THERMAL], reserve)) is not None:
            demand_kw = load_kw + extras.shifted_kw() if extras else load_kw
            cables = extras.cables if extras else _NO_CABLES
            settle(states, self.gensets.fleet.min_kw, self.sources.total_kw, demand_kw, cables, system)
        unserved_kwh, curtailed_kwh = total(system[rows.UNSERVED]), total(system[rows.CURTAILED])
        totals = {
            "load_kwh": total(load_kw),
            "unserved_kwh": unserved_kwh,
            "unserved_hours": hours_above_zero(system[rows.UNSERVED]) if unserved_kwh else 0,
            "curtailed_kwh": curtailed_kwh,
            "dumped_kwh": total(system[rows.DUMPED]),
            "fossil_kwh": total(system[rows.FOSSIL]),
            **self.sources.totals(system[rows.CURTAILED], curtailed_kwh),
            **self.storage.totals(year, self.flows.stores),
            **(extras.totals(year) if extras else {}),
        }
        for name, value in totals.items():
            self._columns[name][year] = value

    def _force_gensets(self, year: int) -> None:
        """What the gensets must make whatever the renewables do."""
        rules, forced_kw = self.rules, self._forced_kw
        forced_kw[:] = 0
        if rules.reserve == "wind_backing" or rules.max_renewable_share < 1 or self.gensets.any_pinned:
            if rules.reserve == "wind_backing":
                self.sources.back_wind(year, forced_kw)
            if rules.max_renewable_share < 1:
                np.maximum(forced_kw, (1 - rules.max_renewable_share) * self.load_kw, out=forced_kw)
            least_thermal(forced_kw, self.gensets.limits)

    def ledger(self) -> dict[str, np.ndarray]:
        """The columns of the years run."""
        return {**self._columns, **self.gensets.ledger()}

    def hours(self) -> dict[str, np.ndarray]:
        """The hourly flows of the year last run. An asset's columns are `name.column`."""
        system, stores = self.flows.system, self.flows.stores
        outputs_kw = self.gensets.outputs_kw()
        burns = np.array([isinstance(a, Biomass) for a in self.storage.assets.values()], bool)
        columns = {
            "load_kw": self.load_kw,
            "renewable_kw": self.sources.total_kw + stores[burns, rows.DISCHARGE].sum(axis=0),
            "genset_kw": outputs_kw.sum(axis=1),
            "discharge_kw": stores[~burns, rows.DISCHARGE].sum(axis=0),
            "charge_kw": stores[:, rows.CHARGE].sum(axis=0),
            "curtailed_kw": system[rows.CURTAILED],
            "dumped_kw": system[rows.DUMPED],
            "unserved_kw": system[rows.UNSERVED],
            **dict.fromkeys(_EXTRA_COLUMNS, np.zeros(HOURS)),
            **(self.extras.hours() if self.extras else {}),
            **self.storage.hours(stores),
        }
        columns |= {
            f"{name}.kw": kw for name, kw in zip(self.sources.assets, self.sources.output_kw, strict=True)
        }
        columns |= {
            f"{unit}.kw": kw for (unit, _, _), kw in zip(self.gensets.units, outputs_kw.T, strict=True)
        }
        return {name: values.copy() for name, values in columns.items()}


def run_case(design: Design, case: Case, lifetime: Lifetime) -> dict[str, np.ndarray]:
    """The ledger of one case in one trial: an array of years for each column."""
    run = CaseRun(design, case, lifetime)
    for year in range(lifetime.years):
        run.run_year(year)
    return run.ledger()
