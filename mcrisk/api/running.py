"""`run`: the distribution of a design's value."""

import math
from collections.abc import Iterable
from itertools import chain
from typing import Unpack

from mcrisk.api.job import Job, Options, with_options
from mcrisk.api.result import Result
from mcrisk.design import Case, DesignLike, load_design
from mcrisk.design.operation import MAX_TRIALS
from mcrisk.errors import InputError, Problem
from mcrisk.finance.ledger import Ledgers
from mcrisk.montecarlo.batches import Batch, simulate
from mcrisk.montecarlo.budget import Work
from mcrisk.montecarlo.checkpoint import Checkpoint, fingerprint
from mcrisk.montecarlo.draws import Draws, draw
from mcrisk.montecarlo.repricing import measure
from mcrisk.risk import estimates, owners
from mcrisk.risk.assessment import assess
from mcrisk.risk.warnings import about_ledgers, about_run
from mcrisk.simulation.gensets import commitment_method
from mcrisk.sizing.remarks import about_missed_limits

FIRST_LOOK_TRIALS = 200
SCORED_YEARS = 50
_WRITES = (
    "trials.csv", "years.csv", "cash.csv", "assets.csv", "fan.csv", "ledger.npz", "worst_year.npz",
    "sliders.npz", "model.npz", "resolved.toml",
)  # fmt: skip


@with_options
def run(
    design: DesignLike,
    *,
    optimise: bool = False,
    resume: bool = False,
    precision: float | None = None,
    **options: Unpack[Options],
) -> Result:
    """Simulate a design's lifetimes and price them.

    Parameters
    ----------
    design : str, Path, dict or Design
        A TOML file, the same tables as a dict, or what `load_design` returns.
    optimise : bool, default False
        Size the design first, as its `[optimise]` table asks.
    resume : bool, default False
        Go on from the trials that `out` holds.
    precision : float, optional
        Add trials until the 95 % interval of the probability of loss is no wider than this share, such as
        0.02. `trials` is then the most that are run.
    {options}

    Returns
    -------
    Result
        `summary` has `probability_of_loss` (a share), `metrics`, and `risk` with the loss of load expectation
        (LOLE, h/year) and the expected energy not served (EENS, kWh/year). The tables are `trials`, `years`,
        `cash`, `assets` and `fan`, and `loans`, `ppa` and `events` where the design has those. Money is in
        the design's currency; other columns name their unit.

    Raises
    ------
    InputError
        If the design, one of its files or an argument cannot be used.
    """
    if precision is not None and not 0 < precision < 1:
        what = f"{precision:g} is not a fraction"
        raise InputError(Problem("--precision", what, "For ±1 point, write 0.02."))
    if resume and options.get("out") is None:
        raise InputError(Problem("resume", "needs a folder to go on from", "Give out."))
    with Job("run", design, options, _WRITES) as job:
        job.claim("run", [f"{name}.csv" for name in ("loans", "ppa", "events") if getattr(job.design, name)])
        if optimise:
            from mcrisk.api.sizing import size_for_run

            if (failed := size_for_run(job)) is not None:
                return failed
        return _run(job, resume, precision)


def _run(job: Job, resume: bool, precision: float | None) -> Result:
    most = job.options.get("trials") or MAX_TRIALS
    years, trials = job.design.finance.years, job.design.simulation.trials
    if precision is not None:
        trials = min(FIRST_LOOK_TRIALS, most)
    checkpoint = Checkpoint(job.folder, job.study, resume) if job.folder else None
    if checkpoint and resume and precision is None and not job.states_trials:
        trials = max(trials, checkpoint.trials)
    job.afford(job.needs(Work.of_run(trials, years)))
    draws = draw(job.design, trials)

    def simulated(draws: Draws, done: Iterable[Batch]) -> Ledgers:
        if checkpoint is None:
            return simulate(job.study, draws, job.workers, job.progress, done=done)
        checkpoint.aim(len(draws))
        kept = chain(done, checkpoint.batches())
        return simulate(job.study, draws, job.workers, job.progress, done=kept, keep=checkpoint.keep)

    ledgers, warnings = simulated(draws, ()), []
    while precision is not None:
        chance = estimates.probability(measure(job.design, ledgers, draws, ["npv"])["npv"] < 0)
        if (width := chance["high"] - chance["low"]) <= precision:
            break
        if len(draws) >= most:
            warnings.append(f"After {most:,} trials the interval is {width:.3g} wide, not {precision:g}.")
            break
        # The width falls with the root of the trials, or faster while no loss has been seen.
        growth = min(max((width / precision) ** 2 * 1.02, 1.05), 4)
        trials = min(math.ceil(len(draws) * growth), most)
        if (needs := job.needs(Work.of_run(trials, years))) and not needs.fits:
            warnings.append(
                f"The interval is {width:.3g} wide, not {precision:g}: more trials cannot fit in memory."
            )
            break
        job.afford(needs)
        draws = draw(job.design, trials)
        ledgers = simulated(draws, [(0, ledgers)])
    if precision is not None or len(draws) != job.design.simulation.trials:
        job.design = load_design(job.design, {"simulation.trials": len(draws)})

    if fell_back := sum(ledger["commitment_fell_back"].sum(dtype=float) for ledger in ledgers.values()):
        warnings.append(
            f"In {fell_back:,.0f} simulated years the search for the best commitment ran out of room, "
            "and the approximate method took over. Setting operation.lookback_h gives it more."
        )

    def again(some: Draws, cases: tuple[Case, ...], label: str) -> Ledgers:
        return simulate(job.study, some, job.workers, job.progress, cases=cases, label=label)

    found = assess(job.study, ledgers, draws, again)
    columns = {str(name): column.to_numpy() for name, column in found.tables["trials"].items()}
    columns["debt_headroom"] = -columns["years_in_default"]  # its sign is all that a limit looks at
    warnings += [*about_missed_limits(job.design, columns), *about_ledgers(job.design, ledgers)]
    findings = dict(owners.findings(job.design, found.summary))
    warnings += [text for text, is_grave in findings.items() if is_grave]
    found.summary |= {
        "warnings": [*warnings, *about_run(job.design, found.summary, found.tables["years"])],
        "notes": [text for text, is_grave in findings.items() if not is_grave],
        "scorecard": job.study.weather.score(job.design, job.design.simulation.seed, SCORED_YEARS),
        "commitment": {case: commitment_method(job.design, case) for case in job.design.cases()},
        "fingerprint": fingerprint(job.study),
    }
    found.designs["resolved"] = job.toml(job.design)
    result = job.finish(found)
    if checkpoint:
        checkpoint.release(len(draws))
    return result
