"""`check`, `simulate` and `synth`: look at a design's inputs, hours and weather."""

import os
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from mcrisk.api import pictures
from mcrisk.api.job import Job, Options, too_large, with_options
from mcrisk.api.result import Result
from mcrisk.design import Case, Design, DesignLike, as_data, load_design
from mcrisk.design.operation import MAX_TRIALS
from mcrisk.design.paths import did_you_mean
from mcrisk.errors import InputError, Problem
from mcrisk.finance.discounting import discount_rate
from mcrisk.finance.equipment import equipment
from mcrisk.montecarlo import split
from mcrisk.montecarlo.batches import silent
from mcrisk.montecarlo.budget import Pilot, Work
from mcrisk.montecarlo.draws import draw
from mcrisk.montecarlo.sobol import Sobol
from mcrisk.montecarlo.study import prepare
from mcrisk.montecarlo.workers import Workers
from mcrisk.results import Saved, plain
from mcrisk.risk.warnings import about_ledgers, about_study
from mcrisk.simulation.occurrences import Occurrence, occurrences
from mcrisk.year import HOURS

MAX_SYNTH_YEARS = 5000
MAX_CHECKED_TRIALS = 100_000
SEARCHED_TRIALS = 2000  # for an event, at the least


def check(
    design: DesignLike,
    *,
    settings: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """Read a design and its files, and say what was understood.

    Parameters
    ----------
    design : str, Path, dict or Design
        A TOML file, the same tables as a dict, or what `load_design` returns.
    settings : dict, optional
        Dotted paths and their new values, in the keys' own units. None removes a key, and setting an
        uncertain input fixes it.
    out : str or Path, optional
        A folder for `check.html`, a page with a day-by-hour map of each series, and for its figures. By
        default nothing is written.

    Returns
    -------
    dict
        The `assets` with their sizes and first purchases, the `inputs` with their units and repairs, the
        `models` of load and weather, what a run `needs` in bytes and seconds, and the `warnings`.
        Each input has a `picture`, with its 12 `monthly_means` and its `month_by_hour` means, 12 by 24, in
        the input's `unit`. They are None where there is no data.

    Raises
    ------
    InputError
        If the design, one of its files or an argument cannot be used.
    """
    design = load_design(design, settings)
    problems: list[Problem] = []
    try:
        draw(design, min(design.simulation.trials, MAX_CHECKED_TRIALS), sobol=Sobol.of(design))
    except InputError as error:
        problems += error.problems
    try:
        study = prepare(design)
    except InputError as error:
        problems += error.problems
    if problems:
        raise pictures.refusal(design, problems)
    pilot = Pilot(study)
    sobol, trials, workers = Sobol.of(design), design.simulation.trials, Workers()
    needs = pilot.needs(Work.of_run(trials, design.finance.years, sobol), workers.count)
    may_need_less = bool(sobol and sobol.priced and not design.simulation.trials_per_lifetime)
    if may_need_less and needs.is_large:  # only then is it worth waiting for the split
        sobol, may_need_less = split.choose([study], split.pilot_on(workers, silent)), False
        needs = pilot.needs(Work.of_run(trials, design.finance.years, sobol), workers.count)
    less = ", or far less if its pilot lets trials share lifetimes" * may_need_less
    warnings = [*about_study(study), *about_ledgers(design, pilot.ledgers, " in the first trial")]
    if not needs.fits:
        warnings.append(str(too_large(needs)))
    elif needs.is_large:
        warnings.append(f"simulation.trials: a run {needs}.")
    no_cycles = np.zeros((1, design.finance.years))
    assets = [
        {
            "asset": name,
            "type": asset.type,
            "status": asset.status,
            "is_conditional": asset.is_conditional,
            "sizes": asset.model_dump(include=set(asset.size_keys), exclude_unset=True) | asset.facts(),
            "first_purchase": equipment(asset, design.finance, no_cycles).first_purchase.sum(),
        }
        for name, asset in design.assets.items()
    ]
    found: dict[str, Any] = plain(
        {
            "name": design.name,
            "currency": design.currency,
            "years": design.finance.years,
            "trials": design.simulation.trials,
            "discount_rate": discount_rate(design),
            "has_baseline": "baseline" in design.cases(),
            "assets": assets,
            "uncertainty": {path: d.model_dump(exclude_none=True) for path, d in design.uncertainty.items()},
            "events": as_data(design).get("events", {}),
            "inputs": [pictures.pictured(record, design.site) for record in study.weather.records],
            "models": study.weather.describe(),
            "needs": needs._asdict() | {"text": f"A run {needs}{less}."},
            "warnings": warnings,
        }
    )
    if out is not None:
        pictures.write_page(found, study, out)
    return found


_SERIES = {
    "load": ["load"], "wind": ["wind"], "solar": ["solar"], "waves": ["wave_height", "wave_period"],
    "tide": ["tide"], "river": ["river"],
}  # fmt: skip


def _require(name: str, value: int, low: int, high: int) -> None:
    if not low <= value <= high:
        raise InputError(Problem(name, f"{value} is out of range", f"Choose from {low} to {high:,}."))


def _label(design: Design, one: Occurrence) -> str:
    """Its event, with its class if there are any."""
    return ".".join([one.event, *list(design.events[one.event].classes)[one.severity - 1 : one.severity]])


def _described(design: Design, one: Occurrence, unserved_kw: np.ndarray) -> dict[str, Any]:
    short = np.flatnonzero(unserved_kw[one.hour % HOURS :])
    return {
        "event": _label(design, one),
        "hour": one.hour % HOURS,
        "carried_h": short[0] if len(short) else None,
    }


def _first_year_with(job: Job, event: str, trial: int, year: int) -> tuple[int, int]:
    """The trial and the year. An event that ends the project is shown by the last year of that."""
    study, design = job.study, job.design
    known = [
        f"{name}.{kind}".removesuffix(".") for name, of in design.events.items() for kind in ("", *of.classes)
    ]
    if event not in known:
        remedy = did_you_mean(event, known) if known else "Add a table such as [events.cyclone]."
        raise InputError(Problem("--event", f'"{event}" is no event of this design', remedy))
    count = min(trial + max(design.simulation.trials, SEARCHED_TRIALS), MAX_TRIALS)
    draws = draw(design, count, sobol=job.choose_sampling(trials=count))
    for row in range(trial, len(draws)):
        found, last_year = occurrences(study.variant(draws, row), draws.scores(row))
        for one in found:
            if event in (one.event, _label(design, one)) and (row, one.year + 1) >= (trial, year):
                return row, min(one.year + 1, last_year)
    what = f"{event} comes in none of the trials from {trial:,} to {len(draws) - 1:,}"
    raise InputError(Problem("--event", what, "Make it likelier for this look, with --set."))


@with_options
def simulate(
    design: DesignLike,
    *,
    trial: int = 0,
    year: int = 1,
    case: Case = "project",
    event: str | None = None,
    **options: Unpack[Options],
) -> Result:
    """Give the hourly flows of one year, exactly as that trial of a run has them.

    Parameters
    ----------
    design : str, Path, dict or Design
        A TOML file, the same tables as a dict, or what `load_design` returns.
    trial : int, default 0
        The trial, as numbered in a run's `trials`.
    year : int, default 1
        Its year, counted from 1.
    case : {"project", "baseline"}, default "project"
        The system with the project, or without it.
    event : str, optional
        An event's name, or "NAME.CLASS". The first year that has it is shown, from that trial and year on.
    {options}

    Returns
    -------
    Result
        The table `hours` has 8760 rows of power in kW, and each state of charge in kWh or kg.
        `summary["totals"]` has the year's energies in kWh, and `summary["events"]` its events.

    Raises
    ------
    InputError
        If the design, one of its files or an argument cannot be used.
    """
    import pandas as pd

    with Job("simulate", design, options, ["hours.csv"]) as job:
        _require("--trial", trial, 0, MAX_TRIALS - 1)
        _require("--year", year, 1, job.design.finance.years)
        if case not in job.design.cases():
            if case != "baseline":
                raise InputError(Problem("case", f'"{case}" is unknown', 'Write "project" or "baseline".'))
            remedy = 'Leave it out, or give an asset status = "existing".'
            raise InputError(Problem("--baseline", "this design has no baseline", remedy))
        if event is not None:
            trial, year = _first_year_with(job, event, trial, year)
        draws = draw(job.design, trial + 1, sobol=job.sobol or job.choose_sampling(trials=trial + 1))
        found, last_year = occurrences(job.study.variant(draws, trial), draws.scores(trial))
        if year > last_year:
            what = f"an event ends the project of trial {trial} after year {last_year}"
            raise InputError(Problem("--year", what, "Choose an earlier year, or another trial."))
        hours = job.study.hours(draws, trial, year, case)
        totals = {f"{name}h": values.sum() for name, values in hours.items() if "." not in name}
        drawn = {path: values[trial] for path, values in draws.values.items()}
        summary: dict[str, Any] = {
            "trial": trial,
            "year": year,
            "case": case,
            "totals": totals,
            "drawn": drawn,
            "events": [
                _described(job.design, one, hours["unserved_kw"]) for one in found if one.year + 1 == year
            ],
        }
        if case == "project" and (
            drawn.get("construction.delay_months") or job.design.construction.delay_months
        ):
            summary["notes"] = [
                "These hours leave out the delay, in which a run prices the baseline's instead."
            ]
        return job.finish(Saved(summary, {"hours": pd.DataFrame({"hour": range(HOURS), **hours})}))


@with_options
def synth(design: DesignLike, *, years: int = 100, csv: bool = False, **options: Unpack[Options]) -> Result:
    """Draw years of load and weather, and score them against their records.

    Parameters
    ----------
    design : str, Path, dict or Design
        A TOML file, the same tables as a dict, or what `load_design` returns.
    years : int, default 100
        How many years to draw.
    csv : bool, default False
        Also give each series as a table with a column a year.
    {options}

    Returns
    -------
    Result
        `arrays` holds (years, 8760) of `load` (kW), `wind` and `tide` (m/s), `solar` (W/m²), `wave_height`
        (m), `wave_period` (s) and `river` (m³/s), at the resource's height or intake and without what a run
        draws once a trial. The table `scorecard` sets their statistics beside the records'.

    Raises
    ------
    InputError
        If the design, one of its files or an argument cannot be used.
    """
    import pandas as pd

    _require("--years", years, 1, MAX_SYNTH_YEARS)
    with Job("synth", design, options) as job:
        names = [name for table, names in _SERIES.items() if getattr(job.design, table) for name in names]
        endings = ("npy", "csv") if csv else ("npy",)
        job.claim("synth", ["scorecard.csv", *(f"{name}.{end}" for name in names for end in endings)])
        weather, seed = job.study.weather, job.design.simulation.seed
        drawn = weather.draw(job.design, seed, 0, years, once_a_trial=False)
        series = {"load": drawn.load_kw}
        series |= {"wind": drawn.wind.speed_ms} if drawn.wind else {}
        series |= {"solar": drawn.sun.ghi_wm2} if drawn.sun else {}
        if drawn.waves:
            series |= {"wave_height": drawn.waves.height_m, "wave_period": drawn.waves.energy_period_s}
        series |= {} if drawn.tide_ms is None else {"tide": drawn.tide_ms}
        series |= {} if drawn.river_m3s is None else {"river": drawn.river_m3s}
        arrays = {name: np.array(np.broadcast_to(values, (years, HOURS))) for name, values in series.items()}
        card = weather.score(job.design, seed, years)
        rows = ({"series": name, **row} for name, part in card.items() for row in part["rows"])
        tables = {"scorecard": pd.DataFrame(rows)}
        for name, values in arrays.items() if csv else ():
            tables[name] = pd.DataFrame(values.T, columns=[f"year_{year + 1}" for year in range(years)])
        return job.finish(Saved({"drawn_years": years, "scorecard": card}, tables, arrays))
