"""How the plant is run, and how it is simulated."""

from collections.abc import Iterator
from typing import Literal

from mcrisk.errors import Problem
from mcrisk.keys import Flag, Fraction, NonNegative, Number, Table, Whole, physics
from mcrisk.parts import Asset
from mcrisk.year import HOURS

MAX_TRIALS = 1_000_000


class Operation(Table):
    """The operator's rules."""

    strategy: Literal["load_following", "cycle_charging", "rated_power", "least_cost"] = physics(
        "Gensets make what is lacking; or, once running, also charge the batteries; or run only at "
        "rated power; or gensets, storage and cables are decided together, at the least expected cost.",
        "load_following",
    )
    charge_to_soc: Fraction = physics(
        "Cycle charging goes on up to this state of charge.", 0.8, "share", usual=(0.2, 1)
    )
    reserve: Literal["none", "wind_backing", "headroom"] = physics(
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

    def problems(self) -> Iterator[Problem]:
        shares = ("reserve_load_share", "reserve_shares", "reserve_largest_unit")
        if self.reserve != "headroom":
            yield from self.unused('unless reserve = "headroom"', "Set that, or remove the key.", *shares)
        elif not self.given(*shares):
            yield Problem("reserve", '"headroom" has nothing to cover', f"Give one of {', '.join(shares)}.")
        elif self.strategy == "rated_power":
            what = "units at rated power hold no spinning reserve"
            yield Problem("reserve", what, "Choose another strategy or rule.")
        if self.strategy != "cycle_charging":
            yield from self.unused('unless strategy = "cycle_charging"', "Remove it.", "charge_to_soc")
        if self.commitment == "dp":
            yield from self.unused('unless commitment = "linear"', "Remove it.", "linear_cost_curve")
            return
        yield from self.unused('with commitment = "linear"', "Remove it.", "lookback_h")
        if self.linear_cost_curve is None:
            yield Problem("linear_cost_curve", "is missing", "Give [a, b]: money an hour = a + b·MW.")


class Simulation(Table):
    """The Monte Carlo run."""

    trials: Whole = physics("Project lifetimes to simulate.", 2000, "count", ge=1, le=MAX_TRIALS)
    seed: Whole = physics("The same seed gives the same draws.", 1, "count", ge=0, lt=2**63)
    repeat_year: Flag = physics(
        "Repeat each trial's first year of weather and load, as some studies do. It overstates the spread.",
        False,
    )
    fixed_baseline: Flag = physics(
        "Run the baseline on trial 0's weather and load in every trial, as some studies do.", False
    )
