"""The whole design."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar, overload

from pydantic import PrivateAttr

from mcrisk.design.assets import AnyAsset, Asset, Cable, Profile
from mcrisk.design.checks import between_tables
from mcrisk.design.demand import Load
from mcrisk.design.finance import Finance, Risk, Warnings
from mcrisk.design.operation import Operation, Simulation
from mcrisk.design.optimise import Optimise
from mcrisk.design.plan import Plan
from mcrisk.design.sea import Tide, Waves
from mcrisk.design.uncertainty import Correlation, Distribution, PricePaths
from mcrisk.design.weather import Solar, Wind
from mcrisk.errors import Problem
from mcrisk.keys.series import SeriesFile, Site
from mcrisk.keys.table import Table, key

Case = Literal["project", "baseline"]
Kind = TypeVar("Kind", bound=Asset)


@dataclass(frozen=True)
class Origin:
    """Where a design came from."""

    folder: Path  # its files are relative to this
    label: str = "design"  # its name in messages
    text: str = ""  # as the user wrote it, so that comments can be kept
    sha256: str = ""
    notes: tuple[str, ...] = ()  # what was guessed in reading, and what settings changed besides their key

    @property
    def hashes(self) -> dict[str, str]:
        """The file's SHA-256 by its name, if there is a file."""
        return {Path(self.label).name: self.sha256} if self.sha256 else {}


class Design(Table):
    """A power system, its money, and what is uncertain about both."""

    format: Literal[1] = key("Version of this file format.", 1)
    name: str = key("Shown in reports.", "Unnamed design")
    currency: str = key("A label; nothing is converted.", "EUR")
    site: Site = key("Where the system is.", Site.model_construct())
    load: Load = key("The demand.")
    wind: Wind | None = key("The wind.", None)
    solar: Solar | None = key("The sun.", None)
    waves: Waves | None = key("The waves.", None)
    tide: Tide | None = key("The tidal current.", None)
    assets: dict[str, AnyAsset] = key('One table each, such as [assets.g1] with type = "genset".')
    operation: Operation = key("The operator's rules.", Operation.model_construct())
    baseline_operation: Operation | None = key("The rules without the project. Default: the same.", None)
    finance: Finance = key("Prices, taxes and financing.")
    uncertainty: dict[str, Distribution] = key("Dotted paths and their distributions.", {})
    correlations: tuple[Correlation, ...] = key("Rank correlations between uncertain inputs.", ())
    price_paths: PricePaths = key("Prices that move from year to year.", PricePaths.model_construct())
    risk: Risk = key("Thresholds of the risk measures.", Risk.model_construct())
    optimise: Optimise = key("The sizing problem.", Optimise.model_construct())
    plan: Plan = key("Settings of the perfect-foresight program.", Plan.model_construct())
    simulation: Simulation = key("The Monte Carlo run.", Simulation.model_construct())
    warnings: Warnings = key("Warnings that are acknowledged.", Warnings.model_construct())

    _origin: Origin = PrivateAttr(default_factory=lambda: Origin(Path.cwd()))

    @property
    def origin(self) -> Origin:
        """The file and folder that this design was read from."""
        return self._origin

    def problems(self) -> Iterator[Problem]:
        return between_tables(self)

    def cases(self) -> tuple[Case, ...]:
        """The project, and the baseline if any asset is there without the project."""
        return ("project", "baseline") if self.case("baseline") else ("project",)

    @overload
    def case(self, case: Case) -> dict[str, Asset]: ...
    @overload
    def case(self, case: Case, kind: type[Kind]) -> dict[str, Kind]: ...
    def case(self, case: Case, kind: type[Asset] = Asset) -> dict[str, Any]:
        """The assets of a case, by name; with `kind`, those of that class."""
        absent = "retired" if case == "project" else "new"
        return {n: a for n, a in self.assets.items() if a.status != absent and isinstance(a, kind)}

    def rules(self, case: Case) -> Operation:
        """How a case is operated."""
        return self.baseline_operation if case == "baseline" and self.baseline_operation else self.operation

    def series(self) -> dict[str, tuple[SeriesFile, str]]:
        """The series that assets replay: path → (file, quantity)."""
        found: dict[str, tuple[SeriesFile, str]] = {}
        for name, asset in self.assets.items():
            if isinstance(asset, Profile):
                found[f"assets.{name}"] = asset, "profile"
            elif isinstance(asset, Cable):
                for side in ("import_price_per_mwh", "export_price_per_mwh"):
                    if isinstance(price := getattr(asset, side), SeriesFile):
                        found[f"assets.{name}.{side}"] = price, "price"
        return found
