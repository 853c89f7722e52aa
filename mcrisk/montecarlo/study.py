"""A design with its files read and its weather fitted: all that a worker needs, with no disk."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mcrisk.design import Case, Design, paths
from mcrisk.design.effects import physical_inputs
from mcrisk.errors import InputError
from mcrisk.finance.ledger import Ledger, Ledgers
from mcrisk.inputs import forget_files
from mcrisk.montecarlo.draws import Draws, Seeds, typed
from mcrisk.montecarlo.school import School
from mcrisk.parts import Thermal
from mcrisk.resources import Weather, prepare_weather
from mcrisk.simulation.case import CaseRun, run_case
from mcrisk.simulation.lifetime import Lifetime


@dataclass(frozen=True)
class Study:
    """What trials are simulated from."""

    design: Design
    weather: Weather
    input_hashes: dict[str, str]
    school: School

    def of(self, design: Design) -> "Study":
        """The same files and fits for a design that differs only in its numbers."""
        return replace(self, design=design)

    def variants(self, draws: Draws) -> Iterator[Design]:
        """The design with each trial's physical inputs."""
        design, physical = self.design, physical_inputs(self.design, draws.values)
        for row in range(len(draws)):
            yield paths.replace(design, typed(design, {path: draws.values[path][row] for path in physical}))

    def variant(self, draws: Draws, row: int) -> Design:
        """One of those."""
        return next(self.variants(draws.rows(slice(row, row + 1))))

    def has_noise(self, variant: Design, case: Case) -> bool:
        """Whether two lifetimes of a variant, with the same events, can differ in a case."""
        plant = variant.plant(case)
        if any(asset.forced_outage_rate for asset in plant.assets.values()):
            return True
        if case == "baseline" and variant.simulation.fixed_baseline:
            return False
        return self.weather.varies(variant, load_alone=len(plant.of(Thermal)) == len(plant.parts))

    def lifetime(self, variant: Design, seeds: Seeds, trial: int, case: Case = "project") -> Lifetime:
        """Draw a trial's years. Both cases get the same, unless the baseline is held fixed."""
        held = case == "baseline" and variant.simulation.fixed_baseline
        years = 1 if variant.simulation.repeat_year else variant.finance.years
        resources = self.weather.draw(
            variant, seeds.weather, 0 if held else trial, years, load_seed=seeds.load
        )
        return Lifetime(resources, variant.finance.years, trial, seeds.outages, self.school)

    def lifetime_of(self, variant: Design, draws: Draws, row: int, case: Case = "project") -> Lifetime:
        """That of a row of some draws, with its events."""
        lifetime = self.lifetime(variant, draws.seeds, int(draws.lifetimes[row]), case)
        lifetime.events = draws.scores(row)
        return lifetime

    def hours(self, draws: Draws, row: int, year: int, case: Case = "project") -> dict[str, np.ndarray]:
        """The hourly flows of one year, counted from 1, exactly as that trial of a run has them."""
        variant = self.variant(draws, row)
        run = CaseRun(variant, case, self.lifetime_of(variant, draws, row, case))
        for earlier in range(year):
            run.run_year(earlier)
        return run.hours()


def prepare(design: Design) -> Study:
    """Read a design's files and fit its models. One InputError lists all that is wrong with them."""
    try:
        weather = prepare_weather(design, design.origin.folder)
    except InputError as error:
        raise error.in_file(design.origin.label) from None
    finally:
        forget_files()
    libraries = dict(pair for asset in design.assets.values() for pair in asset.library_hashes().items())
    return Study(design, weather, weather.input_hashes | libraries, School(weather))


def simulate_batch(study: Study, draws: Draws, cases: tuple[Case, ...] | None = None) -> Ledgers:
    """Simulate some trials in this process."""
    cases = cases or study.design.cases()
    ledgers: Ledgers = {case: Ledger(len(draws), study.design.finance.years) for case in cases}
    for row, variant in enumerate(study.variants(draws)):
        # The last trial's years go only once these are drawn, so the allocator keeps its memory.
        for case in cases:
            if case == cases[0] or variant.simulation.fixed_baseline:
                lifetime = study.lifetime_of(variant, draws, row, case)
            ledgers[case].write(row, run_case(variant, case, lifetime))
    return ledgers
