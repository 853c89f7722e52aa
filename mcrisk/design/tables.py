"""The tables of a design."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import PrivateAttr

from mcrisk.design.contracts import Construction, Foreign, Ppa
from mcrisk.design.demand import OWN_BILL, Load
from mcrisk.design.events import Effects, Event
from mcrisk.design.finance import Finance, Risk, Warnings
from mcrisk.design.funding import Grant, Loan, Waterfall
from mcrisk.design.operation import Operation, Simulation
from mcrisk.design.optimise import Optimise
from mcrisk.design.plan import Plan
from mcrisk.design.river import River
from mcrisk.design.sea import Tide, Waves
from mcrisk.design.uncertainty import Correlation, Distribution, PricePaths
from mcrisk.design.weather import Solar, Wind
from mcrisk.keys import Table, money, physics, setting
from mcrisk.keys.series import SeriesFile, Site
from mcrisk.parts import Asset, Plant
from mcrisk.technologies import AnyAsset

Case = Literal["project", "baseline"]
WEATHER_TABLES = ("wind", "solar", "waves", "tide", "river")


@dataclass(frozen=True)
class Origin:
    """Where a design came from."""

    folder: Path  # its files are relative to this
    label: str = "design"  # its name in messages
    text: str = ""  # as the user wrote it, so that comments can be kept
    sha256: str = ""
    notes: tuple[str, ...] = ()  # what was guessed in reading, and what settings changed besides their key
    within: Path | None = None  # no file outside it is read

    @property
    def hashes(self) -> dict[str, str]:
        """The file's SHA-256 by its name, if there is a file."""
        return {Path(self.label).name: self.sha256} if self.sha256 else {}


class Tables(Table):
    """Each valid by itself. `Design` adds the checks between them."""

    format: Literal[1] = setting("Version of this file format.", 1)
    name: str = setting("Shown in reports.", "Unnamed design")
    currency: str = setting("A label. All money is written in it.", "EUR")
    site: Site = physics("Where the system is.", Site.model_construct())
    load: Load = physics("The demand.")
    wind: Wind | None = physics("The wind.", None)
    solar: Solar | None = physics("The sun.", None)
    waves: Waves | None = physics("The waves.", None)
    tide: Tide | None = physics("The tidal current.", None)
    river: River | None = physics("The river.", None)
    assets: dict[str, AnyAsset] = physics('One table each, such as [assets.g1] with type = "genset".')
    operation: Operation = physics("The operator's rules.", Operation.model_construct())
    baseline_operation: Operation | None = physics("The rules without the project. Default: the same.", None)
    finance: Finance = money("Prices, taxes and financing.")
    construction: Construction = money("The time that building takes.", Construction.model_construct())
    loans: dict[str, Loan] = money("One table each, such as [loans.senior].", {})
    grants: dict[str, Grant] = money("One table each, such as [grants.fund].", {})
    waterfall: Waterfall = money("Who gets a year's cash.", Waterfall.model_construct())
    foreign: Foreign | None = money("A second currency, for loans and some costs.", None)
    ppa: Ppa | None = money("A producer that owns some assets and sells to the utility.", None)
    events: dict[str, Event] = physics("The risk register: one table each, such as [events.cyclone].", {})
    uncertainty: dict[str, Distribution] = setting("Dotted paths and their distributions.", {})
    correlations: tuple[Correlation, ...] = setting("Rank correlations between uncertain inputs.", ())
    price_paths: PricePaths = money("Prices that move from year to year.", PricePaths.model_construct())
    risk: Risk = setting("Thresholds of the risk measures.", Risk.model_construct())
    optimise: Optimise = setting("The sizing problem.", Optimise.model_construct())
    plan: Plan = setting("Settings of the perfect-foresight program.", Plan.model_construct())
    simulation: Simulation = physics("The Monte Carlo run.", Simulation.model_construct())
    warnings: Warnings = setting("Warnings that are acknowledged.", Warnings.model_construct())

    _origin: Origin = PrivateAttr(default_factory=lambda: Origin(Path.cwd()))

    @property
    def origin(self) -> Origin:
        """The file and folder that this design was read from."""
        return self._origin

    def cases(self) -> tuple[Case, ...]:
        """The project, and the baseline if any asset is there without the project."""
        return ("project", "baseline") if self.case("baseline") else ("project",)

    def case(self, case: Case, kind: type[Asset] = Asset) -> dict[str, Asset]:
        """The assets of a case, by name; with `kind`, those of that class."""
        absent = "retired" if case == "project" else "new"
        return {n: a for n, a in self.assets.items() if a.status != absent and isinstance(a, kind)}

    def plant(self, case: Case | None = None) -> Plant:
        """The assets and parts of a case; without one, all of them."""
        return Plant(self.assets if case is None else self.case(case), self)

    def rules_table(self, case: str) -> str:
        """The name of the table that has a case's rules."""
        return "baseline_operation" if case == "baseline" and self.baseline_operation else "operation"

    def rules(self, case: Case) -> Operation:
        """How a case is operated."""
        return getattr(self, self.rules_table(case))

    def uses_least_cost(self) -> bool:
        """Whether any case is run by that strategy."""
        return any(self.rules(case).strategy == "least_cost" for case in self.cases())

    def severities(self) -> list[Effects]:
        """Every class of every event."""
        return [effects for event in self.events.values() for effects in event.severities()]

    def has_random_events(self) -> bool:
        return any(event.is_random() for event in self.events.values())

    def moves_prices(self, event: str) -> bool:
        """Whether an event has a factor on money, written or drawn."""
        drawn = (path.startswith(f"events.{event}.") and ".factors." in path for path in self.uncertainty)
        return any(drawn) or any(
            of.factors.of_money() for of in (self.events[event], *self.events[event].classes.values())
        )

    def brought_by(self, event: str) -> list[str]:
        """The assets that arrive with an event."""
        return [name for name, asset in self.assets.items() if asset.arrives_with == event]

    def states(self, table: str, name: str, *keys: str) -> bool:
        """Whether any of some keys of one of the `assets` or `load.end_uses` is written or drawn."""
        entry = (self.assets if table == "assets" else self.load.end_uses)[name]
        return bool(entry.given(*keys)) or any(f"{table}.{name}.{key}" in self.uncertainty for key in keys)

    def itemised_uses(self) -> list[str]:
        """The end uses that the ledger keeps apart: those with their own bill, rank or events."""
        moved = {name for effects in self.severities() for name in effects.factors.end_uses}
        return [
            name
            for name in self.load.end_uses
            if name in moved or self.states("load.end_uses", name, *OWN_BILL)
        ]

    def has_own_tariffs(self) -> bool:
        """Whether any end use has one."""
        return any(self.states("load.end_uses", name, "price_per_mwh") for name in self.load.end_uses)

    def has_critical_load(self) -> bool:
        ranked = (self.states("load.end_uses", name, "critical_share") for name in self.load.end_uses)
        return (
            bool(self.load.given("critical_share"))
            or "load.critical_share" in self.uncertainty
            or any(ranked)
        )

    def funded(self) -> list[str]:
        """The new assets that grants and loans are for: with a PPA, the producer's."""
        new = [name for name, asset in self.assets.items() if asset.status == "new"]
        return [name for name in new if not self.ppa or name in self.ppa.assets]

    def debts(self) -> dict[str, Loan]:
        """The loans, or the one that finance.debt_share is the short form of."""
        finance = self.finance
        if self.loans or finance.interest_rate is None:
            return self.loans
        terms = {"share": finance.debt_share, "interest_rate": finance.interest_rate}
        return {"loan": Loan.model_construct(years=finance.debt_years, **terms)}  # type: ignore[arg-type]

    def may_borrow(self) -> bool:
        """Whether it states any debt, if only of 0."""
        return bool(self.loans or self.finance.given("debt_share"))

    def has_fixed_loans(self) -> bool:
        """Whether any loan is sized once, for all trials."""
        return any(loan.is_fixed for loan in self.loans.values())

    def has_loans_on_cfads(self) -> bool:
        """Whether the cash that the project earns sizes or shapes any loan."""
        return any(loan.follows_cfads for loan in self.loans.values())

    def interest_path(self) -> str:
        """The rate that `--interest` and the report's slider move: that of the first loan."""
        return f"loans.{next(iter(self.loans))}.interest_rate" if self.loans else "finance.interest_rate"

    def is_foreign(self, loan: Loan) -> bool:
        """Whether a loan is owed in the second currency."""
        return self.foreign is not None and loan.currency == self.foreign.currency

    def inflation_gap(self) -> Any:
        """By how much the second currency gets more expensive each year, if the two buy the same."""
        return (1 + self.finance.inflation) / (1 + self.foreign.inflation) - 1 if self.foreign else 0.0

    def expected_index(self, name: str) -> Any:
        """The mean factor of one of the price paths, (trials or 1, years); 1 if there is none."""
        path, usual = getattr(self.price_paths, name), self.finance.inflation
        usual = self.inflation_gap() if name == "exchange_rate" else usual
        return path.expected(self.finance.years, usual) if path else 1.0

    def files(self) -> dict[str, tuple[Any, str]]:
        """What the assets read: path → (file, quantity)."""
        return {p: f for name, asset in self.assets.items() for p, f in asset.files(f"assets.{name}").items()}

    def series(self) -> dict[str, tuple[SeriesFile, str]]:
        """Those that are hourly series."""
        return {path: file for path, file in self.files().items() if file[1] != "matrix"}
