"""A design with its files read and its weather fitted: all that a worker needs, with no disk."""

from dataclasses import dataclass, replace

import numpy as np

from mcrisk.design import Case, Design, paths
from mcrisk.design.assets import WaveFarm
from mcrisk.errors import InputError, Problem
from mcrisk.finance.ledger import Ledger, Ledgers
from mcrisk.inputs import forget_files, read_matrix
from mcrisk.montecarlo.draws import Draws, Seeds, typed
from mcrisk.montecarlo.repricing import needs_simulation
from mcrisk.resources import Weather, prepare_weather
from mcrisk.simulation.case import CaseRun, run_case
from mcrisk.simulation.lifetime import Lifetime, draw_resources


@dataclass(frozen=True)
class Study:
    """What trials are simulated from."""

    design: Design
    weather: Weather
    matrices: dict[str, tuple[tuple[float, ...], ...]]
    input_hashes: dict[str, str]

    def of(self, design: Design) -> "Study":
        """The same files and fits for a design that differs only in its numbers."""
        return replace(self, design=design)

    def variant(self, draws: Draws, row: int) -> Design:
        """The design with one trial's physical inputs."""
        design, values = self.design, {}
        for path, drawn in draws.values.items():
            lowest = design.uncertainty[path].bounds()[0] if path in design.uncertainty else -np.inf
            if needs_simulation(design, path, lowest):
                values[path] = drawn[row]
        return paths.replace(design, typed(design, values))

    def lifetime(self, variant: Design, seeds: Seeds, trial: int, case: Case = "project") -> Lifetime:
        """Draw a trial's years. Both cases get the same, unless the baseline is held fixed."""
        held = case == "baseline" and variant.simulation.fixed_baseline
        resources = draw_resources(self.weather, variant, seeds, 0 if held else trial)
        return Lifetime(resources, variant.finance.years, trial, seeds.outages, self.matrices)

    def hours(self, draws: Draws, row: int, year: int, case: Case = "project") -> dict[str, np.ndarray]:
        """The hourly flows of one year, counted from 1, exactly as that trial of a run has them."""
        variant = self.variant(draws, row)
        run = CaseRun(variant, case, self.lifetime(variant, draws.seeds, int(draws.trials[row]), case))
        for earlier in range(year):
            run.run_year(earlier)
        return run.hours()


def prepare(design: Design) -> Study:
    """Read a design's files and fit its models. One InputError lists all that is wrong with them."""
    folder, problems = design.origin.folder, list[Problem]()
    matrices, hashes = {}, dict[str, str]()
    for name, asset in design.assets.items():
        if isinstance(asset, WaveFarm) and asset.matrix_file:
            try:
                matrix = read_matrix(asset.matrix_file, base_dir=folder, key=f"assets.{name}.matrix_file")
            except InputError as error:
                problems += error.problems
                continue
            table = np.block(
                [[np.zeros((1, 1)), matrix.columns[None]], [matrix.rows[:, None], matrix.values]]
            )
            matrices[name] = tuple(map(tuple, table.tolist()))
            hashes |= matrix.hashes
    try:
        weather = prepare_weather(design, folder)
    except InputError as error:
        problems += error.problems
    finally:
        forget_files()
    if problems:
        raise InputError(problems).in_file(design.origin.label)
    for record in weather.records:
        hashes |= record.hashes
    return Study(design, weather, matrices, hashes)


def simulate_batch(study: Study, draws: Draws, cases: tuple[Case, ...] | None = None) -> Ledgers:
    """Simulate some trials in this process."""
    cases = cases or study.design.cases()
    ledgers: Ledgers = {case: Ledger(len(draws), study.design.finance.years) for case in cases}
    for row, trial in enumerate(draws.trials.tolist()):
        variant = study.variant(draws, row)
        lifetime = None
        for case in cases:
            if lifetime is None or variant.simulation.fixed_baseline:
                lifetime = study.lifetime(variant, draws.seeds, trial, case)
            ledgers[case].write(row, run_case(variant, case, lifetime))
    return ledgers
