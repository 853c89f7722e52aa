"""What may be sized, towards what, and within which limits."""

from collections.abc import Iterator
from typing import Literal

from mcrisk.errors import Problem
from mcrisk.keys import Flag, Fraction, NonNegative, Number, Positive, Table, Whole, setting

Objective = Literal[
    "mean_npv",
    "quantile_npv",
    "cvar",
    "equity_npv",
    "lcoe_per_mwh",
    "total_present_cost",
    "annualised_system_cost",
    "production_cost_per_mwh",
    "capex",
    "co2_t_per_year",
    "import_kwh_per_year",
    "bought_kwh_per_year",
    "unserved_kwh_per_year",
    "renewable_fraction",
]


class Variable(Table):
    """A number that the optimiser chooses."""

    low: Number = setting("Lowest value.", unit="its path's")
    high: Number = setting("Highest value.", unit="its path's")
    step: Positive | None = setting(
        "Only low plus whole multiples of this: the size of one unit.", None, "its path's"
    )

    def problems(self) -> Iterator[Problem]:
        if self.high <= self.low:
            yield Problem("high", f"{self.high:g} is not above low ({self.low:g})", "Widen the range.")
        elif self.step and self.step > (self.high - self.low) * (1 + 1e-9):
            what = f"{self.step:g} is more than the range"
            yield Problem("step", what, "Raise high, or take a smaller unit.")


class Constraints(Table):
    """Limits that the chosen design must keep."""

    common = ("min_renewable_fraction", "max_capex", "max_probability_of_loss")

    min_renewable_fraction: Fraction | None = setting(
        "Of the energy served; mean over trials.", None, "share"
    )
    min_reliability_index: Fraction | None = setting(
        "Share of the load that is served; mean over trials.", None, "share"
    )
    max_curtailed_fraction: Fraction | None = setting(
        "Of what the sources could give; mean over trials.", None, "share"
    )
    max_co2_t_per_year: NonNegative | None = setting(
        "Of gensets and imports; mean over trials.", None, "t/year"
    )
    max_capex: NonNegative | None = setting("First purchases of the new assets; mean over trials.", None, "¤")
    max_probability_of_loss: Fraction | None = setting(
        "Share of the trials whose NPV is below 0.", None, "share", lt=1
    )
    max_probability_of_default: Fraction | None = setting(
        "Share of the trials with a payment default.", None, "share", lt=1
    )


class Pareto(Table):
    """The trade-off that `mcrisk pareto` traces."""

    common = ("objectives",)

    objectives: tuple[Objective, ...] = setting(
        "Two or three of the choices of optimise.objective.", ("lcoe_per_mwh", "co2_t_per_year")
    )
    method: Literal["nsga2", "mopso"] = setting("A genetic algorithm, or a particle swarm.", "nsga2")
    population: Whole = setting("Designs in each generation.", 40, "count", ge=4, le=10_000)
    generations: Whole = setting("How many generations are tried.", 25, "count", ge=1, le=10_000)
    points: Whole = setting(
        "Most points of the front that are judged and written.", 60, "count", ge=2, le=1000
    )
    polish: Flag = setting(
        "Improve each point until no objective can gain for nothing. This takes most of the time.",
        True,
    )
    buying_prices_per_mwh: tuple[NonNegative, ...] | None = setting(
        "Prices of imported and genset energy for which the best point is named. "
        "Default: from 0 to about three times the tariff.",
        None,
        "¤/MWh",
        min_length=1,
    )

    def problems(self) -> Iterator[Problem]:
        if not 2 <= len(set(self.objectives)) == len(self.objectives) <= 3:
            remedy = 'Write such as ["mean_npv", "cvar"].'
            yield Problem("objectives", "takes two or three different ones", remedy)


class Optimise(Table):
    """The sizing problem."""

    common = ("objective", "constraints")

    objective: Objective = setting(
        "What is made best. `cvar` is the mean loss of the worst trials, as risk.confidence sets them; "
        "`bought_kwh_per_year` is imported and genset energy. All but cvar and quantile_npv are means.",
        "mean_npv",
    )
    quantile: Fraction = setting(
        "quantile_npv: at 0.1, the NPV exceeded 9 times in 10.", 0.1, "share", gt=0, lt=1
    )
    starts: Whole = setting(
        "Points that the search sets out from; the first is the design's own.", 3, "count", ge=1, le=100
    )
    search_trials: Whole | None = setting(
        "Lifetimes on which candidates are compared. Default: few for a mean, more for a tail.",
        None,
        "count",
        ge=1,
        le=100_000,
    )
    variables: dict[str, Variable] = setting("Dotted paths and their ranges.", {})
    constraints: Constraints = setting(
        "Limits that the chosen design must keep.", Constraints.model_construct()
    )
    pareto: Pareto = setting("The trade-off that `mcrisk pareto` traces.", Pareto.model_construct())

    def problems(self) -> Iterator[Problem]:
        if "quantile_npv" not in (self.objective, *self.pareto.objectives):
            yield from self.unused('unless an objective is "quantile_npv"', "Remove it.", "quantile")
