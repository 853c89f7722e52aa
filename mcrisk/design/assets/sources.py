"""Sources that cannot be dispatched: each is an hourly profile times a capacity."""

from collections.abc import Iterator
from itertools import pairwise
from typing import ClassVar, Literal

from mcrisk.design.assets.common import Converted, Generator
from mcrisk.errors import Problem
from mcrisk.keys.series import SeriesFile
from mcrisk.keys.table import Efficiency, Fraction, NonNegative, Number, Positive, Usual, key


class Source(Converted, Generator):
    """Keys of every source that cannot be dispatched."""

    # The table of the design that describes what drives this source.
    resource: ClassVar[str | None] = None

    availability: Fraction = key(
        "Share of the output left after downtime, taken evenly.", 1.0, usual=(0.6, 1)
    )
    losses: Fraction = key("Share lost in any other way: soiling, wiring, icing.", 0.0, usual=(0, 0.5))
    degradation_per_year: Fraction = key(
        "Share of the output lost with each year of age.", 0.0, usual=(0, 0.04)
    )

    def kept_share(self) -> float:
        """The share of the ideal output that a new plant delivers."""
        return self.availability * (1 - self.losses)


def _rising_speeds(table: Source, *names: str) -> Iterator[Problem]:
    stated = [(name, speed) for name in names if (speed := getattr(table, name)) is not None]
    for (lower, low_ms), (higher, high_ms) in pairwise(stated):
        if high_ms <= low_ms:
            yield Problem(higher, f"{high_ms:g} is not above {lower} ({low_ms:g})", "Raise it.")


class WindFarm(Source):
    """Wind turbines. Give `turbine`, or `power_curve`, or the three speeds of a cubic curve."""

    resource = "wind"
    own_usual: ClassVar = {"capex_per_kw": Usual(600, 15000, "price")}

    type: Literal["wind"]
    turbine: Literal["vestas-v52-850"] | None = key("A built-in power curve.", None)
    power_curve: tuple[tuple[NonNegative, NonNegative], ...] | None = key(
        "Pairs of m/s and kW of one turbine; scaled so that its highest power is capacity_kw.",
        None,
        min_length=2,
    )
    cut_in_ms: NonNegative | None = key("Cubic curve: speed at which output begins.", None, usual=(1.5, 6))
    rated_ms: Positive | None = key("Cubic curve: speed at which output is full.", None, usual=(7, 18))
    cut_out_ms: Positive | None = key(
        "The turbines stop above this. Default 25, or a longer curve's end.", None, usual=(14, 40)
    )
    hub_height_m: Positive | None = key("Default: the height of [wind].", None, usual=(6, 200))
    wake_loss: Fraction = key("Share of the output lost to wakes.", 0.0, usual=(0, 0.25))

    def kept_share(self) -> float:
        return super().kept_share() * (1 - self.wake_loss)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from _rising_speeds(self, "cut_in_ms", "rated_ms", "cut_out_ms")
        cubic = self.given("cut_in_ms", "rated_ms")
        if len(self.given("turbine", "power_curve")) + bool(cubic) != 1 or len(cubic) == 1:
            yield Problem(
                "turbine",
                "exactly one power curve is needed",
                'Give turbine = "vestas-v52-850", or power_curve, or both cut_in_ms and rated_ms.',
            )
        if self.power_curve:
            speeds, powers = zip(*self.power_curve, strict=True)
            if any(b <= a for a, b in pairwise(speeds)) or not any(powers) or speeds[-1] > 60:
                yield Problem(
                    "power_curve",
                    "needs rising speeds of at most 60 m/s, and some power",
                    "List [m/s, kW] pairs from the lowest speed up.",
                )


class Pv(Source):
    """A fixed photovoltaic array. `capacity_kw` is its DC rating."""

    resource = "solar"
    own_usual: ClassVar = {"capex_per_kw": Usual(250, 10000, "price")}

    type: Literal["pv"]
    tilt_deg: Number | None = key("From the horizontal. Default: the latitude.", None, ge=0, le=90)
    azimuth_deg: Number | None = key("180 faces south. Default: the equator.", None, ge=0, le=360)
    albedo: Fraction = key("Share of the light that the ground reflects.", 0.2, usual=(0.05, 0.85))
    noct_c: Number = key("Nominal operating cell temperature.", 45.0, ge=20, le=80, usual=(35, 60))
    temperature_coefficient_per_k: Number = key(
        "Change of power with cell heat.", -0.0037, ge=-0.02, le=0, usual=(-0.006, -0.0015)
    )
    inverter_efficiency: Efficiency = key(
        "Nominal; it follows the PVWatts curve. 1 is lossless, for when `converter` is the inverter.",
        0.975,
        usual=(0.85, 1),
    )
    dc_ac_ratio: Positive = key("DC rating over the inverter's AC limit.", 1.0, usual=(0.8, 2))

    def doubts(self) -> Iterator[Problem]:
        yield from super().doubts()
        if self.capacity_kw and not self.given("losses"):
            what = "is not given, so nothing is lost to soiling, shading, mismatch or wiring"
            remedy = "The yield is then about 15 % too high. Give it; PVWatts assumes 0.14."
            yield Problem("losses", what, remedy)


class Geothermal(Source):
    """A plant with a constant output."""

    own_usual: ClassVar = {"capex_per_kw": Usual(1000, 20000, "price")}

    type: Literal["geothermal"]
    capacity_factor: Fraction = key("Output over capacity: what the wells yield.", 1.0, usual=(0.3, 1))


class TidalFarm(Source):
    """Tidal stream turbines, whose power rises with the cube of the current."""

    resource = "tide"

    type: Literal["tidal"]
    cut_in_ms: NonNegative = key("Current below which there is no output.", usual=(0.2, 1.5))
    rated_ms: Positive = key("Current at which output is full.", usual=(1, 5))
    cut_out_ms: Positive | None = key("The turbines stop above this.", None, usual=(2, 8))

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from _rising_speeds(self, "cut_in_ms", "rated_ms", "cut_out_ms")


class WaveFarm(Source):
    """Wave converters, described by one device's power matrix."""

    resource = "waves"

    type: Literal["wave"]
    power_matrix: tuple[tuple[NonNegative, ...], ...] | None = key(
        "kW of one device; the first row holds periods in s, the first column heights in m. "
        "Scaled so that its highest power is capacity_kw.",
        None,
    )
    matrix_file: str | None = key("The same matrix in a CSV, xlsx or YAML file.", None)
    matrix_period: Literal["energy", "peak"] = key("The kind of period in the matrix.", "energy")

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if len(self.given("power_matrix", "matrix_file")) != 1:
            yield Problem("power_matrix", "exactly one matrix is needed", "Give it, or matrix_file.")
        rows = self.power_matrix
        if rows is not None and not (
            len(rows) > 2
            and all(len(row) == len(rows[0]) > 2 for row in rows)
            and all(a < b for a, b in pairwise(rows[0][1:]))
            and all(a[0] < b[0] for a, b in pairwise(rows[1:]))
            and any(any(row[1:]) for row in rows[1:])
        ):
            yield Problem(
                "power_matrix",
                "needs rows of one length, two or more rising periods and heights, and some power",
                "Write [[0, period, period, …], [height, kW, kW, …], …].",
            )


class Profile(SeriesFile, Source):
    """Any renewable source whose output per installed kW is in a file, replayed as recorded."""

    type: Literal["profile"]

    def problems(self) -> Iterator[Problem]:
        yield from Source.problems(self)
        yield from SeriesFile.problems(self)
        if self.file is None:
            yield Problem("file", "is missing", "Name the file that holds the output per installed kW.")
