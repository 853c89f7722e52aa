"""`optimise` and `pareto`: choose the sizes."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Unpack

from mcrisk.api.job import Job, Options, load, with_options
from mcrisk.api.result import Result
from mcrisk.design import Design, DesignLike, load_design
from mcrisk.design.optimise import Constraints
from mcrisk.design.paths import did_you_mean
from mcrisk.errors import InputError, Problem
from mcrisk.montecarlo.budget import Work
from mcrisk.montecarlo.sobol import Sobol, count_lifetimes
from mcrisk.montecarlo.split import most_trials_per_lifetime
from mcrisk.risk.grid import Values, parse_values
from mcrisk.sizing.front import POLISHED_PER_VARIABLE, trace
from mcrisk.sizing.out_of_sample import MEAN_COMPARED_TRIALS
from mcrisk.sizing.problem import MEAN_LIFETIMES
from mcrisk.sizing.samples import Chance
from mcrisk.sizing.winner import Swept, size

Vary = Mapping[str, Values] | Iterable[str] | str

MAX_SWEPT_VALUES = 99
CANDIDATES_PER_VARIABLE = 100  # searches of Faial and the tutorial try 40 to 160
_CONSTRAINTS = "optimise.constraints."
_WRITES = ("best.toml", "closest.toml", "alternatives.csv", "starts.csv", "optimise_npv.npy")


@with_options
def optimise(design: DesignLike, *, vary: Vary = (), **options: Unpack[Options]) -> Result:
    """Size a design as its `[optimise]` table asks, and judge the winner on draws that the search never saw.

    Parameters
    ----------
    design : str, Path, dict or Design
        A TOML file, the same tables as a dict, or what `load_design` returns.
    vary : dict or str, optional
        One constraint and its values, written as for `sweep`: `{"min_renewable_fraction": [0.3, 0.5]}`. The
        design is sized for each, and the winner is that of the loosest.
    {options}

    Returns
    -------
    Result
        `summary["best"]` has the sizes, in their keys' units, and `designs["best"]` the text of best.toml. If
        no design meets the constraints, `summary["feasible"]` is false and both are called "closest". The
        tables are `alternatives`, `starts` and, with `vary`, `limits`.

    Raises
    ------
    InputError
        If the design, one of its files or an argument cannot be used.
    """
    swept = None
    if vary:
        design, swept = _swept(load(design, options), vary)
        options = options | {"settings": None}
    with Job("optimise", design, options, [*_WRITES, *(["limits.csv"] if swept else [])]) as job:
        job.afford(job.needs(_search_work(job, len(swept.values) if swept else 1)))
        return job.finish(size(job.study, job.workers, job.progress, job.toml, swept=swept)[0])


def _search_work(job: Job, searches: int = 1) -> Work:
    candidates = searches * CANDIDATES_PER_VARIABLE * len(job.design.optimise.variables)
    return _work(job, candidates, job.design.simulation.trials)


def _work(job: Job, candidates: int, judged_trials: int) -> Work:
    """A guess, as a search ends when it has converged. A candidate needs no baseline of its own."""
    design = job.design
    if not Chance(job.study, []).in_physics:
        return Work(candidates, 0)
    lifetimes = design.optimise.search_trials or MEAN_LIFETIMES
    judged = count_lifetimes(_fewest_lifetimes(design), judged_trials)
    return Work(candidates * lifetimes / len(design.cases()) + judged, 0)


def _fewest_lifetimes(design: Design) -> Sobol | None:
    """The pilot is run on the winner, which is not yet known."""
    sobol = Sobol.of(design)
    return sobol and replace(sobol, trials_per_lifetime=most_trials_per_lifetime(design, sobol))


def _swept(design: Design, vary: Vary) -> tuple[Design, Swept]:
    """The checked sweep, and the design at its loosest value."""
    words = [vary] if isinstance(vary, str) else vary
    asked = vary.items() if isinstance(vary, Mapping) else [word.partition("=")[::2] for word in words]
    (path, stated), *more = asked
    name, known = path.strip().removeprefix(_CONSTRAINTS), Constraints.model_fields
    if more:
        raise InputError(Problem("--vary", "takes one constraint", "Fix the others with --set."))
    if name not in known:
        raise InputError(Problem("--vary", f"{path} is no constraint", did_you_mean(name, known)))
    if len(values := parse_values(f"--vary {name}", stated)) > MAX_SWEPT_VALUES:
        raise InputError(Problem("--vary", f"has {len(values)} values", f"Give at most {MAX_SWEPT_VALUES}."))
    designs = [load_design(design, {_CONSTRAINTS + name: value}) for value in values]
    return designs[0 if name.startswith("min") else -1], Swept(name, values)


def size_for_run(job: Job) -> Result | None:
    """Size a run's design, and make the winner the job's. Returns the result if there is no winner.

    The run that follows is the full judgement, so only its first trials are simulated here.
    """
    job.claim("optimise", _WRITES)
    search, design = _search_work(job), job.design
    run = Work.of_run(design.simulation.trials, design.finance.years, _fewest_lifetimes(design))
    job.afford(job.needs(run._replace(simulated=search.simulated)))
    found, winner = size(job.study, job.workers, job.progress, job.toml, brief=True)
    result = job.finish(found, "optimise")
    if not result.summary["feasible"]:
        return result
    job.design, job.study = winner.design, winner
    return None


@with_options
def pareto(design: DesignLike, **options: Unpack[Options]) -> Result:
    """Trace the trade-off between the objectives of `[optimise.pareto]`.

    The points are judged on the run's first few hundred trials, or on all of them if `trials` is given.

    Parameters
    ----------
    design : str, Path, dict or Design
        A TOML file, the same tables as a dict, or what `load_design` returns.
    {options}

    Returns
    -------
    Result
        The table `front` has each point's sizes and objectives, in their keys' units, and `prices` the best
        point at each price of bought energy, in money per MWh. A point's design is in `designs`, under its
        `file` without ".toml".

    Raises
    ------
    InputError
        If the design, one of its files or an argument cannot be used.
    """
    with Job("pareto", design, options, ("front.csv", "prices.csv")) as job:
        front = job.design.optimise.pareto
        judged = options.get("trials") or min(job.design.simulation.trials, MEAN_COMPARED_TRIALS)
        polished = front.polish * front.points * POLISHED_PER_VARIABLE * len(job.design.optimise.variables)
        job.afford(
            job.needs(_work(job, front.population * front.generations + polished, front.points * judged))
        )
        return job.finish(trace(job.study, job.workers, job.progress, job.toml, options.get("trials")))
