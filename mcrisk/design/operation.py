"""How the plant is run, and how it is simulated."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, Literal

from mcrisk.errors import Problem
from mcrisk.keys import Flag, Fraction, NonNegative, Number, Table, Whole, physics
from mcrisk.parts import Asset
from mcrisk.year import HOURS

MAX_TRIALS = 1_000_000


Reserve = Literal["none", "wind_backing", "headroom"]
_SHARES = ("reserve_load_share", "reserve_shares", "reserve_largest_unit")


def _changed(unit: str = "", **limits: Any) -> Any:
    return physics("Its new value.", None, unit, **limits)


class Change(Table):
    """Rules that hold from some year on. Those that it does not name stay as they were."""

    year: Number = physics(
        "The first year, to the nearest whole one. It may be drawn, and may lie past the horizon.",
        unit="year",
        ge=1,
    )
    charge_to_soc: Fraction | None = _changed("share", usual=(0.2, 1))
    reserve: Reserve | None = _changed()
    reserve_load_share: Fraction | None = _changed("share", usual=(0, 0.6))
    reserve_shares: dict[str, Fraction] | None = _changed("share")
    reserve_largest_unit: Flag | None = _changed()
    max_renewable_share: Fraction | None = _changed("share", usual=(0.1, 1))
    min_thermal_kw: NonNegative | None = _changed("kW")
    ample_hours: NonNegative | None = _changed("h", le=HOURS, usual=(0, 200))
    ample_share: NonNegative | None = _changed("factor", usual=(0.5, 4))

    def rules(self) -> dict[str, Any]:
        """Those that it names."""
        return {key: value for key, value in self if value is not None and key != "year"}


class Operation(Table):
    """The operator's rules."""

    common = ("strategy", "reserve")

    strategy: Literal["load_following", "cycle_charging", "rated_power", "least_cost"] = physics(
        "Gensets make what is lacking; or, once running, also charge the batteries; or run only at "
        "rated power; or gensets, storage and cables are decided together, at the least expected cost.",
        "load_following",
    )
    charge_to_soc: Fraction = physics(
        "Cycle charging goes on up to this state of charge.", 0.8, "share", usual=(0.2, 1)
    )
    reserve: Reserve = physics(
        "`wind_backing`: gensets generate as much as the wind, or half its capacity above 15 m/s. "
        "`headroom`: spinning reserve, storage and spare imports cover the three keys below.",
        "none",
    )
    reserve_load_share: Fraction = physics(
        "Operating reserve for this share of the load.", 0.0, "share", usual=(0, 0.6)
    )
    reserve_shares: dict[str, Fraction] = physics(
        "Operating reserve for a share of each source's output, by asset name or type: `{ wind = 0.5 }`.",
        {},
        "share",
    )
    reserve_largest_unit: Flag = physics(
        "The reserve also covers the loss of the largest running genset.", False
    )
    max_renewable_share: Fraction = physics(
        "Gensets carry the rest of the load in every hour.", 1.0, "share", usual=(0.1, 1)
    )
    min_thermal_kw: NonNegative = physics(
        "Gensets make at least this, or the whole load if that is less.", 0.0, "kW"
    )
    ample_hours: NonNegative | None = physics(
        "That floor lifts while the renewables have been ample for over this long. Default: never.",
        None,
        "h",
        le=HOURS,
        usual=(0, 200),
    )
    ample_share: NonNegative = physics(
        "They are ample when sources and river could give this many times the load.",
        1.0,
        "factor",
        usual=(0.5, 4),
    )
    changes: dict[str, Change] = physics(
        "Later rules: one table each, such as [operation.changes.relaxed].", {}
    )
    fuel_stock_days: NonNegative = physics(
        "How long the fuel in store lasts when an event cuts the supply.",
        0.0,
        "days",
        le=3650,
        usual=(0, 400),
    )
    commitment: Literal["dp", "linear"] = physics(
        "`linear` prices the fleet's fuel by linear_cost_curve, and commits units only if they have costs "
        "by the hour or start, overhauls or minimum times.",
        "dp",
    )
    linear_cost_curve: tuple[Number, Number] | None = physics(
        "`[a, b]`: money an hour = a + b·MW, while any genset runs.", None, "¤/h"
    )
    lookback_h: Whole | None = physics(
        "With minimum times or cold starts: how far back the search reopens its choices. "
        "8760 proves the optimum, slowly. Default: set from the fleet's times.",
        None,
        "h",
        ge=1,
        le=HOURS,
    )

    def reserve_share(self, name: str, source: Asset) -> float:
        """The share of a source's output that the operating reserve covers."""
        return self.reserve_shares.get(name, self.reserve_shares.get(source.type, 0.0))

    def changes_by(self, year: float) -> tuple[str, ...]:
        """The changes that have come by a year, counted from 1, in their order."""
        names = sorted(self.changes, key=lambda name: self.changes[name].year)
        return tuple(name for name in names if self.changes[name].year < year + 0.5)

    def after(self, names: Iterable[str]) -> "Operation":
        """The rules once some changes have come, with no more to follow."""
        update = {key: value for name in names for key, value in self.changes[name].rules().items()}
        return self.model_copy(update=update | {"changes": {}}) if self.changes else self

    def stages(self) -> list["Operation"]:
        """The first rules, and those after each change."""
        names = self.changes_by(math.inf)
        return [self.after(names[:count]) for count in range(len(names) + 1)]

    def forces_gensets(self) -> bool:
        """Whether they must run whatever the renewables do, in some hours."""
        return self.reserve == "wind_backing" or self.max_renewable_share < 1 or self.min_thermal_kw > 0

    def _stated(self, *keys: str) -> list[str]:
        """The paths at which some keys are written, here or in a change."""
        later = (f"changes.{name}.{key}" for name, one in self.changes.items() for key in one.given(*keys))
        return [*self.given(*keys), *later]

    def _unused(self, reason: str, remedy: str, *keys: str) -> Iterator[Problem]:
        return (Problem(path, f"has no effect {reason}", remedy) for path in self._stated(*keys))

    def problems(self) -> Iterator[Problem]:
        for name, change in self.changes.items():
            if not change.rules():
                yield Problem(f"changes.{name}", "changes nothing", "Give a rule its new value there.")
        if not self._stated("min_thermal_kw"):
            yield from self._unused(
                "without min_thermal_kw", "Give that floor.", "ample_hours", "ample_share"
            )
        elif not self._stated("ample_hours"):
            yield from self._unused(
                "without ample_hours", "Give those, or the floor never lifts.", "ample_share"
            )
        if all(stage.reserve != "headroom" for stage in self.stages()):
            yield from self._unused('unless reserve = "headroom"', "Set that, or remove the key.", *_SHARES)
        elif not self._stated(*_SHARES):
            yield Problem("reserve", '"headroom" has nothing to cover', f"Give one of {', '.join(_SHARES)}.")
        elif self.strategy == "rated_power":
            what = "units at rated power hold no spinning reserve"
            yield Problem("reserve", what, "Choose another strategy or rule.")
        if self.strategy != "cycle_charging":
            yield from self._unused('unless strategy = "cycle_charging"', "Remove it.", "charge_to_soc")
        if self.commitment == "dp":
            yield from self.unused('unless commitment = "linear"', "Remove it.", "linear_cost_curve")
            return
        yield from self.unused('with commitment = "linear"', "Remove it.", "lookback_h")
        if self.linear_cost_curve is None:
            yield Problem("linear_cost_curve", "is missing", "Give [a, b]: money an hour = a + b·MW.")


class Simulation(Table):
    """The Monte Carlo run."""

    common = ("trials", "sampling", "seed")

    trials: Whole = physics(
        "Futures of the project, each a lifetime with its prices.", 2000, "count", ge=1, le=MAX_TRIALS
    )
    sampling: Literal["independent", "sobol"] = physics(
        "`sobol` spreads the draws evenly and prices each simulated lifetime in several trials, which gives "
        "the same precision far sooner.",
        "independent",
    )
    trials_per_lifetime: Whole | None = physics(
        "Under `sobol`: how many trials share a simulated lifetime. Default: 1 to 32, as a pilot finds.",
        None,
        "count",
        ge=1,
        le=1024,
    )
    seed: Whole = physics("The same seed gives the same draws.", 1, "count", ge=0, lt=2**63)
    repeat_year: Flag = physics(
        "Repeat each trial's first year of weather and load, as some studies do. It overstates the spread.",
        False,
    )
    fixed_baseline: Flag = physics(
        "Run the baseline on trial 0's weather and load in every trial, as some studies do.", False
    )

    def problems(self) -> Iterator[Problem]:
        if self.sampling != "sobol":
            remedy = 'Write sampling = "sobol", or leave it out.'
            yield from self.unused("while the trials are independent", remedy, "trials_per_lifetime")
