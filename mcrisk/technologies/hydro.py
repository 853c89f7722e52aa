"""Hydro plants: run of river, a reservoir, or pumped storage."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Discriminator, Field, Tag

from mcrisk.errors import Problem
from mcrisk.keys import POWER, Efficiency, Fraction, NonNegative, Positive, Whole, money, physics
from mcrisk.parts import Floats, Generator, PricedSize, Purchase, Resources, Store
from mcrisk.parts.converter import POINTS
from mcrisk.year import HOURS

GRAVITY = 9.81  # so also the kW of 1 m³/s that falls by 1 m
_MAKER = -0.0305 + 0.005 * 4.5  # on a reaction turbine's peak efficiency, for a maker of middling quality
_MOST_LOSS = 1 / 3  # of the head: beyond this, more water gives less power
_USUAL_HEADS_M = {"pelton": (30, 2000), "francis": (15, 700), "kaplan": (1.5, 80)}
_PENSTOCK = ("penstock_length_m", "penstock_diameter_m")

NumberOrTurbine = Annotated[
    Annotated[Efficiency, Tag("<number>")] | Annotated[Literal["pelton", "francis", "kaplan"], Tag("<kind>")],
    Discriminator(lambda value: "<kind>" if isinstance(value, str) else "<number>"),
]


def _peak(best: float, by_speed: Any, by_size: float, design_m3s: Any) -> Any:
    """Of a reaction turbine: it falls away from the best specific speed, and less so for a large runner."""
    throat_m = np.where(design_m3s > 23, 0.41, 0.46) * design_m3s**0.473
    return best - by_speed + (by_size + by_speed) * (1 - 0.789 / throat_m**0.2) + _MAKER


def turbine_efficiency(kind: str, share: Any, design_m3s: Any, head_m: Any, jets: Any) -> Any:
    """At a share of the design flow, by the formulae of RETScreen's small hydro model (CANMET 2004)."""
    if kind == "pelton":
        runner_m = 49.4 / 31 * jets**0.52 / design_m3s**0.5
        # Fitted to larger machines, the formula would make the tiniest the best.
        peak = np.minimum(0.864 * runner_m**0.04, 0.92)
        off = abs(1 - share / (0.662 + 0.001 * jets))
        return np.maximum(1 - (1.31 + 0.025 * jets) * off ** (5.6 + 0.4 * jets), 0.0) * peak
    if kind == "kaplan":
        peak = _peak(0.905, ((800 / head_m**0.5 - 170) / 700) ** 2, 0.095, design_m3s)
        return np.maximum(1 - 3.5 * (1 - share / 0.75) ** 6, 0.0) * np.maximum(peak, 0.1)
    speed = np.minimum(600 / head_m**0.5, 190)  # the formula fails below a head of 10 m
    peak, best_share = _peak(0.919, ((speed - 56) / 256) ** 2, 0.081, design_m3s), 0.65 * speed**0.05
    below = 1.25 * np.maximum(1 - share / best_share, 0.0) ** (3.94 - 0.0195 * speed)
    above = 0.0072 * speed**0.4 * (np.maximum(share - best_share, 0.0) / (1 - best_share)) ** 2
    return np.maximum(1 - below - above, 0.0) * np.maximum(peak, 0.1)


class Hydro(Generator):
    """A turbine on the [river], perhaps with a reservoir and pumps. Without a river it is a closed loop."""

    common = ("head_m", "efficiency", "environmental_flow_m3s", "reservoir_m3")
    size_keys = ("capacity_kw", "reservoir_m3", "pump_kw")

    type: Literal["hydro"]
    head_m: Positive = physics(
        "The water's fall: net, unless a penstock is described.", unit="m", le=3000, usual=(1.5, 1900)
    )
    efficiency: NumberOrTurbine = physics(
        "From water to wire; or the kind of turbine, for its curve.", 0.85, "share", usual=(0.45, 0.94)
    )
    efficiency_curve: tuple[tuple[Fraction, Fraction], ...] | None = physics(
        "Instead: pairs of flow over design flow, and efficiency from water to wire; linear between them.",
        None,
        "share",
        min_length=2,
    )
    generator_efficiency: Efficiency = physics(
        "Of generator and transformer, with a kind of turbine.", 0.98, "share", usual=(0.8, 0.995)
    )
    jets: Whole = physics("Of a Pelton turbine.", 3, "count", ge=1, le=6)
    min_flow_share: Fraction = physics(
        "The turbine cannot run on less of its design flow.", 0.0, "share", lt=1, usual=(0, 0.6)
    )
    environmental_flow_m3s: NonNegative = physics("Left in the river first.", 0.0, "m³/s")
    river_share: Fraction = physics(
        "Share of the river's flow that passes this intake; 0 for a closed loop.", 1.0, "share"
    )
    penstock_length_m: Positive | None = physics("With it, head_m is gross.", None, "m", usual=(3, 30000))
    penstock_diameter_m: Positive | None = physics("Its inner diameter.", None, "m", usual=(0.04, 12))
    penstock_friction: Positive = physics("Darcy's friction factor.", 0.012, "factor", usual=(0.006, 0.06))
    reservoir_m3: NonNegative = physics("Usable volume; 0 is run of river.", 0.0, "m³")
    initial_fill: Fraction = physics("Share of it that is full as service begins.", 0.5, "share")
    rule_curve: Annotated[tuple[Fraction, ...], Field(min_length=12, max_length=12)] | None = physics(
        "Share of it to keep on the first of each month, under the rules. Below that, water serves only "
        "the load that nothing else can.",
        None,
        "share",
    )
    pump_kw: NonNegative = physics("Most electric power into the pumps.", 0.0, "kW", usual=POWER)
    pump_efficiency: Efficiency = physics("From wire to water.", 0.85, "share", usual=(0.5, 0.93))
    lower_basin_m3: NonNegative | None = physics(
        "Usable volume of the basin that the pumps draw from. Default: no limit.", None, "m³"
    )
    regulation_flow_m3s: NonNegative = physics(
        "Mean flow that makes no power, as turbines spin idle or against the pumps to hold the frequency.",
        0.0,
        "m³/s",
    )
    reservoir_capex_per_m3: NonNegative = money("Purchase cost.", 0.0, "¤/m³", usual=(0.005, 300))
    pump_capex_per_kw: NonNegative = money("Purchase cost.", 0.0, "¤/kW", usual=(50, 10000))

    def _loss_m(self, flow_m3s: Any) -> Any:
        """In the penstock, by Darcy and Weisbach."""
        if self.penstock_length_m is None or self.penstock_diameter_m is None:
            return 0.0 * flow_m3s
        speed_ms = flow_m3s / (np.pi / 4 * self.penstock_diameter_m**2)
        lengths = self.penstock_length_m / self.penstock_diameter_m
        return np.minimum(
            self.penstock_friction * lengths * speed_ms**2 / (2 * GRAVITY), _MOST_LOSS * self.head_m
        )

    def _delivered_share(self, share: Any, design_m3s: Any) -> Any:
        """Of the water's power at the whole head, at a share of the design flow."""
        efficiency: Any = self.efficiency
        if curve := self.efficiency_curve:  # finance asks only for the full flow, and may pass arrays
            efficiency = np.interp(share, *np.array(curve).T) if np.ndim(share) else curve[-1][1]
        elif isinstance(efficiency, str):
            turbine = turbine_efficiency(
                efficiency, share, np.maximum(design_m3s, 1e-3), self.head_m, self.jets
            )
            efficiency = turbine * self.generator_efficiency
        return efficiency * (1 - self._loss_m(share * design_m3s) / self.head_m)

    def design_flow_m3s(self) -> Any:
        """The flow that gives `capacity_kw`."""
        flow_m3s = ideal_m3s = self.capacity_kw / (GRAVITY * self.head_m)
        for _ in range(200):
            last_m3s, flow_m3s = flow_m3s, ideal_m3s / self._delivered_share(1.0, flow_m3s)
            if np.all(abs(flow_m3s - last_m3s) <= 1e-12 * flow_m3s):
                break
        return flow_m3s

    def _points(self) -> Floats:
        """Asked for less than its least output, the turbine still passes its least flow."""
        design_m3s, shares = self.design_flow_m3s(), np.linspace(self.min_flow_share, 1, POINTS - 3)
        rated = self._delivered_share(1.0, design_m3s)
        fed_kw = shares * self.capacity_kw
        grid_kw = np.minimum(
            np.maximum.accumulate(fed_kw * self._delivered_share(shares, design_m3s) / rated), fed_kw[-1]
        )
        most_kw, fed_kw = 2 * max(self.capacity_kw, self.pump_kw), fed_kw * np.where(shares < 1, 1 - 1e-12, 1)
        grid_kw = np.r_[0.0, 0.0, grid_kw, most_kw]
        return np.array([grid_kw, grid_kw, np.r_[0.0, fed_kw[0] * (1 - 1e-9), fed_kw, most_kw]])

    def _inflow_kw(self, resources: Resources, name: str) -> Floats:
        if resources.river_m3s is None:
            return np.zeros((1, HOURS))
        flow_m3s = np.maximum(resources.river_m3s * self.river_share - self.environmental_flow_m3s, 0.0)
        return flow_m3s * (GRAVITY * self.head_m)

    def part(self) -> Store:
        kw_per_m3s = GRAVITY * self.head_m
        is_bent = (
            self.efficiency_curve or isinstance(self.efficiency, str) or self.penstock_length_m is not None
        )
        pumped_m3s = self.pump_kw * self.pump_efficiency / kw_per_m3s
        store = Store(
            capacity=self.reservoir_m3,
            charge_kw=self.pump_kw,
            discharge_kw=self.capacity_kw,
            charge_efficiency=self.pump_efficiency / (1 + self._loss_m(pumped_m3s) / self.head_m),
            discharge_efficiency=self._delivered_share(1.0, self.design_flow_m3s()),
            initial_soc=self.initial_fill,
            unit="m3",
            kwh_per_unit=kw_per_m3s / 3600,
            short_term=False,
            inflow_kw=self._inflow_kw,
            resource="river",
            curve=self._points if is_bent or np.any(self.min_flow_share) else None,
            drain_kw=self.regulation_flow_m3s * kw_per_m3s,
            rule_curve=self.rule_curve,
            basin=self.lower_basin_m3,
        )
        return store if np.any(self.river_share) else store.closed()

    def facts(self) -> dict[str, float]:
        return {"design_flow_m3s": float(f"{self.design_flow_m3s():.4g}")}

    def priced_sizes(self) -> list[PricedSize]:
        return [
            *super().priced_sizes(),
            PricedSize(self.reservoir_m3, self.reservoir_capex_per_m3, 0.0),
            PricedSize(self.pump_kw, self.pump_capex_per_kw, 0.0),
        ]

    def purchases(self) -> list[Purchase]:
        """Only the turbine's price falls with its size."""
        turbine, *works = self.priced_sizes()
        price = self.capex_fixed * (turbine.size + self.reservoir_m3 + self.pump_kw > 0)
        price = sum((size * capex for size, capex, _ in works if capex is not None), price)
        if turbine.capex is not None:
            price = price + turbine.size * self.unit_price(turbine.size, turbine.capex)
        return [Purchase(price, turbine.size * turbine.opex, None)]

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if not isinstance(self.efficiency, str):
            remedy = 'Write efficiency = "pelton", "francis" or "kaplan".'
            yield from self.unused("without a kind of turbine", remedy, "generator_efficiency")
        if self.efficiency != "pelton":
            yield from self.unused('unless efficiency = "pelton"', "Remove it.", "jets")
        if curve := self.efficiency_curve:
            yield from self.unused("beside efficiency_curve", "Remove one of the two.", "efficiency")
            shares, efficiencies = np.array(curve).T
            if (
                (np.diff(shares) <= 0).any()
                or (np.diff(shares * efficiencies) < 0).any()
                or not efficiencies[-1]
            ):
                remedy = "List [share of the design flow, efficiency] pairs with rising shares."
                yield Problem("efficiency_curve", "more water must give more power", remedy)
                return
        if not (stated := self.given(*_PENSTOCK)):
            yield from self.unused(
                "without a penstock", f"Give {' and '.join(_PENSTOCK)}.", "penstock_friction"
            )
        elif len(stated) == 1:
            missing = _PENSTOCK[stated[0] == _PENSTOCK[0]]
            yield Problem(
                missing, f"is missing beside {stated[0]}", "Give both, or neither and the net head."
            )
        elif self._loss_m(flow_m3s := self.design_flow_m3s()) >= _MOST_LOSS * self.head_m:
            what = f"cannot carry the {flow_m3s:.3g} m³/s of capacity_kw: a third of the head would be lost"
            yield Problem("penstock_diameter_m", what, "Widen it, or lower capacity_kw.")

    def doubts(self) -> Iterator[Problem]:
        yield from super().doubts()
        if not self.reservoir_m3:
            keys = "pump_kw", "rule_curve", "initial_fill", "reservoir_capex_per_m3"
            yield from self.idle("without reservoir_m3", "Give that volume.", *keys)
        if not self.pump_kw:
            of_pumps = "pump_efficiency", "lower_basin_m3", "pump_capex_per_kw"
            yield from self.idle("without pump_kw", "Give the pumps' power.", *of_pumps)
        if isinstance(kind := self.efficiency, str):
            low_m, high_m = _USUAL_HEADS_M[kind]
            if not low_m <= self.head_m <= high_m:
                what = f"a {kind.title()} turbine is built for heads of {low_m:g} to {high_m:g} m"
                yield Problem(
                    "efficiency", what, "Its curve may be far off: choose another, or efficiency_curve."
                )
