"""`sweep`, `sensitivity` and `compare`: what an investment committee asks beyond one run."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

from mcrisk.api.job import Job, Options, load, with_options
from mcrisk.api.result import Result
from mcrisk.design import Design, DesignLike, as_data, load_design
from mcrisk.errors import InputError, Problem
from mcrisk.montecarlo.batches import simulate
from mcrisk.montecarlo.budget import Work
from mcrisk.montecarlo.draws import draw
from mcrisk.montecarlo.repricing import measure
from mcrisk.montecarlo.sobol import Sobol, count_lifetimes
from mcrisk.montecarlo.study import Study, prepare
from mcrisk.risk import comparison, estimates, warnings
from mcrisk.risk.grid import PRICE, Grid, Values
from mcrisk.risk.sensitivity import Sensitivity
from mcrisk.risk.sweep import Sweep

_SHARED = {"trials", "seed", "sampling", "trials_per_lifetime"}  # by all designs that are compared


@with_options
def sweep(
    design: DesignLike,
    vary: Mapping[str, Values] | Iterable[str] | str = (),
    *,
    price: Values | None = None,
    interest: Values | None = None,
    level: float | None = None,
    **options: Unpack[Options],
) -> Result:
    """Measure the risk at each value of one or two numbers, on the same draws.

    Parameters
    ----------
    design : str, Path, dict or Design
        A TOML file, the same tables as a dict, or what `load_design` returns.
    vary : dict, str or list of str, optional
        Dotted paths and their values, or words of the form "PATH=VALUES". Values are in the key's own unit:
        a list of numbers, or text such as "LOW:HIGH:COUNT" or "1,2,5".
    price : list of float or str, optional
        The project's tariffs, in money per MWh. The baseline keeps the design's.
    interest : list of float or str, optional
        Yearly interest rates, as fractions. With several loans, those of the first.
    level : float, optional
        The probability of loss that counts as safe. Default: 1 − `risk.confidence`.
    {options}

    Returns
    -------
    Result
        The table `sweep` has a row for each point, with money in the design's currency. `break_even` has the
        values at which the mean NPV is zero, and those at which the project is safe.

    Raises
    ------
    InputError
        If the design, one of its files or an argument cannot be used.
    """
    asked: list[tuple[str, Values]] = []
    if isinstance(vary, Mapping):
        asked += vary.items()
    else:
        for word in [vary] if isinstance(vary, str) else vary:
            path, equals, values = word.rpartition("=")
            if not (path and equals):
                remedy = "Write it as finance.tax_rate=0:0.3:4."
                raise InputError(Problem("--vary", f'"{word}" is not PATH=LOW:HIGH:COUNT', remedy))
            asked.append((path, values))
    if level is not None and not 0 < level <= 0.5:
        what = f"{level:g} is not a probability of loss above 0 and up to 0.5"
        raise InputError(Problem("--level", what, "For safe 19 times in 20, write 0.05."))
    job = Job("sweep", design, options, ("sweep.csv", "break_even.csv"))
    named = (PRICE, price), (job.design.interest_path(), interest)
    asked += [(path, given) for path, given in named if given is not None]
    grid = Grid(job.study, asked, hold_baseline=price is not None)
    with job:
        level = level or round(1 - job.design.risk.confidence, 12)
        corners = [grid.designs[corner] for corner in grid.corners]
        grid.sobol = job.choose_sampling(grid.piloted(), others=corners)
        planned = Sweep(grid, level, job.workers, job.progress)
        job.afford(job.needs(planned.work(), grid.study(grid.points[-1])))
        return job.finish(planned.run())


@with_options
def sensitivity(design: DesignLike, **options: Unpack[Options]) -> Result:
    """Find what drives the NPV.

    Here `trials` is the size of each of the two sets of trials that are crossed. By default it is the
    design's, or fewer, so that all of it takes about as long as four runs.

    Parameters
    ----------
    design : str, Path, dict or Design
        A TOML file, the same tables as a dict, or what `load_design` returns.
    {options}

    Returns
    -------
    Result
        The table `tornado` has the NPV, in the design's currency, at a low and a high value of each factor.
        `sobol` has each factor's share of the NPV's variance.

    Raises
    ------
    InputError
        If the design, one of its files or an argument cannot be used.
    """
    job = Job("sensitivity", design, options, ("tornado.csv", "sobol.csv"))
    with job:
        planned = Sensitivity(job.study, job.states_trials, job.choose_sampling())
        job.afford(job.needs(planned.work()))
        return job.finish(planned.run(job.workers, job.progress))


@with_options
def compare(
    *designs: DesignLike | Iterable[DesignLike], by: str | None = None, **options: Unpack[Options]
) -> Result:
    """Run two or more designs on the sampling, the trials and the seed of the first.

    Parameters
    ----------
    *designs : str, Path, dict or Design
        The designs, or one list of them.
    by : {"npv", "system_npv", "equity_npv"}, optional
        The measure that ranks them. Default: "npv", unless that is the same for all.
    {options}

    Returns
    -------
    Result
        The tables `compare`, `pairs` and `paired_trials` have a row for each design, pair and trial. Money is
        in the designs' currency, which must be the same.

    Raises
    ------
    InputError
        If the design, one of its files or an argument cannot be used.
    """
    if by not in (None, *comparison.MEASURES):
        raise InputError(Problem("--by", f'"{by}" is not a measure', "Write npv, system_npv or equity_npv."))
    stated = _load_all(designs, options)
    own = [design.simulation.model_dump(include=_SHARED) for design in stated]
    shared = {
        f"simulation.{key}": value for key, value in own[0].items() if any(o[key] != value for o in own)
    }
    shared |= {f"simulation.{key}": own[0][key] for key in ("trials", "seed")}
    named = dict(zip(comparison.labels(stated), (load_design(d, shared) for d in stated), strict=True))
    first, files = next(iter(named)), ("compare.csv", "pairs.csv", "paired_trials.csv")
    job = Job("compare", named[first], {**options, "settings": None}, files)
    ready: dict[str, Study] = {}
    points = Sobol.of(named[first], list(named.values()))
    problems: list[Problem] = []
    for name, design in named.items():
        try:
            ready[name] = job.study if name == first else prepare(design)
            draw(design, sobol=points)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)

    with job:
        count = count_lifetimes(job.choose_sampling(list(ready.values())), job.design.simulation.trials)
        if each := [needs for study in ready.values() if (needs := job.needs(Work(count, count), study))]:
            job.afford(max(each)._replace(seconds=sum(needs.seconds for needs in each)))
        trials, records = {}, []
        for name, study in ready.items():
            draws = draw(study.design, sobol=job.sobol)
            ledgers = simulate(study, draws, job.workers, job.progress, label=f"Simulating {name}")
            trials[name] = measure(study.design, ledgers, draws, comparison.measured(study.design))
            records.append(_record(name, study, warnings.about_ledgers(study.design, ledgers)))
            del ledgers  # or two designs' would be held at once
        found = comparison.compare_trials(named, trials, by, estimates.estimator(draws))
        summary, said = found.summary, warnings.about_study(job.study)
        if any(other != own[0] for other in own):
            summary["notes"].append(
                f"All designs are run with the sampling, the trials and the seed of {first}."
            )
        summary["designs"] = records
        for record in records:
            summary["warnings"] += [f"{record['name']}: {w}" for w in record["warnings"] if w not in said]
        summary["warnings"] += warnings.about_trials(
            job.design, any(r["npv_std"] > 0 for r in summary["comparison"])
        )
        hashes = {f"{r['name']}: {file}": sha for r in records[1:] for file, sha in r["input_hashes"].items()}
        job.study = replace(job.study, input_hashes=job.study.input_hashes | hashes)
        return job.finish(found)


def _load_all(given: Iterable[Any], options: Options) -> list[Design]:
    single = (Design, Mapping, str, os.PathLike)
    listed = [design for item in given for design in ([item] if isinstance(item, single) else item)]
    if len(listed) < 2:
        raise InputError(Problem("compare", "needs two designs or more", "Name them: a.toml b.toml."))
    designs, problems = [], list[Problem]()
    for design in listed:
        try:
            designs.append(load(design, options))
        except InputError as error:
            problems += error.problems
    for design in designs[1:]:
        if design.currency != designs[0].currency:
            what = f"is {design.currency}, but {designs[0].origin.label} counts in {designs[0].currency}"
            remedy = "Nothing is converted: state all designs in one currency."
            problems.append(Problem("currency", what, remedy, design.origin.label))
    if problems:
        raise InputError(problems)
    return designs


def _record(name: str, study: Study, of_trials: list[str]) -> dict[str, Any]:
    """What one of the compared designs ran on."""
    design = study.design
    return {
        "name": name,
        "years": design.finance.years,
        "has_baseline": "baseline" in design.cases(),
        "input_hashes": design.origin.hashes | study.input_hashes,
        "warnings": [*of_trials, *warnings.about_study(study)],
        "design": as_data(design),
    }
