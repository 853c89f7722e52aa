"""`run`: the distribution of a design's value."""

import math
from itertools import chain
from typing import Unpack

from mcrisk.api.job import Job, Options, with_options
from mcrisk.api.result import Result
from mcrisk.design import Case, DesignLike, load_design
from mcrisk.design.operation import MAX_TRIALS
from mcrisk.errors import InputError, Problem
from mcrisk.finance.ledger import Ledgers
from mcrisk.montecarlo import split
from mcrisk.montecarlo.batches import Batch, by_lifetime, simulate
from mcrisk.montecarlo.budget import Work
from mcrisk.montecarlo.checkpoint import Checkpoint, fingerprint
from mcrisk.montecarlo.draws import Draws, draw
from mcrisk.montecarlo.repricing import measure
from mcrisk.montecarlo.sobol import ROUND
from mcrisk.montecarlo.study import Study
from mcrisk.risk import estimates, owners
from mcrisk.risk.assessment import assess
from mcrisk.risk.warnings import about_ledgers, about_run, about_sampling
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


class _Lifetimes:
    """Those of a run. None is simulated twice, and with a folder each is saved as it is done."""

    def __init__(self, job: Job, resume: bool) -> None:
        self._job, self._done = job, list[Batch]()
        self.checkpoint = Checkpoint(job.folder, job.study, resume) if job.folder else None

    def aim(self, trials: int) -> None:
        if self.checkpoint:
            self.checkpoint.aim(trials)

    def __call__(self, study: Study, draws: Draws, label: str = "Simulating") -> Ledgers:
        job, saved = self._job, self.checkpoint
        done, keep = (chain(self._done, saved.batches()), saved.keep) if saved else (self._done, None)
        ledgers = simulate(study, draws, job.workers, job.progress, done=done, keep=keep, label=label)
        self._done = [(0, by_lifetime(ledgers, draws))]
        return ledgers


def _more_trials(job: Job, trials: int, excess: float) -> int:
    """For an interval that is too wide by a factor."""
    if not job.sobol:
        # The width falls with the root of the trials, or faster while no loss has been seen.
        return math.ceil(trials * min(max(excess**2 * 1.02, 1.05), 4))
    # Here it falls faster, and is itself known only roughly. Whole pairs of lifetimes are most precise.
    step = max(ROUND * job.sobol.trials_per_lifetime, 2 ** (trials.bit_length() - 3))
    return math.ceil(trials * min(excess**1.5, 2) / step) * step


def _run(job: Job, resume: bool, precision: float | None) -> Result:
    most = job.options.get("trials") or MAX_TRIALS
    years, trials = job.design.finance.years, job.design.simulation.trials
    if precision is not None:
        trials = min(FIRST_LOOK_TRIALS, most)
    simulated = _Lifetimes(job, resume)
    checkpoint = simulated.checkpoint
    if checkpoint and resume and precision is None and not job.states_trials:
        trials = max(trials, checkpoint.trials)

    def pilot(study: Study, draws: Draws) -> Ledgers:
        simulated.aim(trials)
        return simulated(study, draws, split.LABEL)

    sobol = job.sobol = split.choose([job.study], pilot, trials)
    if sobol and precision is not None:
        trials = min(max(ROUND * sobol.trials_per_lifetime, 256), most)
    job.afford(job.needs(Work.of_run(trials, years, sobol)))
    warnings = []
    while True:
        draws = draw(job.design, trials, sobol=sobol)
        simulated.aim(trials)
        ledgers = simulated(job.study, draws)
        if precision is None:
            break
        npv = measure(job.design, ledgers, draws, ["npv"])["npv"]
        chance = estimates.estimator(draws).probability(npv < 0)
        if (width := chance["high"] - chance["low"]) <= precision:
            break
        if trials >= most:
            warnings.append(f"After {most:,} trials the interval is {width:.3g} wide, not {precision:g}.")
            break
        trials = min(_more_trials(job, trials, width / precision), most)
        if (needs := job.needs(Work.of_run(trials, years, sobol))) and not needs.fits:
            warnings.append(
                f"The interval is {width:.3g} wide, not {precision:g}: more trials cannot fit in memory."
            )
            break
        job.afford(needs)
    if precision is not None or len(draws) != job.design.simulation.trials:
        job.design = load_design(job.design, {"simulation.trials": len(draws)})

    once = by_lifetime(ledgers, draws).values()
    if fell_back := sum(ledger["commitment_fell_back"].sum(dtype=float) for ledger in once):
        warnings.append(
            f"In {fell_back:,.0f} simulated years the search for the best commitment ran out of room, "
            "and the approximate method took over. Setting operation.lookback_h gives it more."
        )

    def again(some: Draws, cases: tuple[Case, ...], label: str) -> Ledgers:
        return simulate(job.study, some, job.workers, job.progress, cases=cases, label=label)

    found = assess(job.study, ledgers, draws, again)
    columns = {str(name): column.to_numpy() for name, column in found.tables["trials"].items()}
    columns["debt_headroom"] = -columns["years_in_default"]  # its sign is all that a limit looks at
    warnings += [
        *about_missed_limits(job.design, columns, estimates.estimator(draws)),
        *about_ledgers(job.design, ledgers),
    ]
    findings = dict(owners.findings(job.design, found.summary))
    warnings += [text for text, is_grave in findings.items() if is_grave]
    found.summary |= {
        "warnings": [*warnings, *about_run(job.design, found.summary, found.tables["years"])],
        "notes": [text for text, is_grave in findings.items() if not is_grave]
        + list(about_sampling(job.design, found.summary)),
        "scorecard": job.study.weather.score(job.design, job.design.simulation.seed, SCORED_YEARS),
        "commitment": {case: commitment_method(job.design, case) for case in job.design.cases()},
        "fingerprint": fingerprint(job.study),
    }
    found.designs["resolved"] = job.toml(job.design)
    result = job.finish(found)
    if checkpoint:
        checkpoint.release(result.summary["lifetimes"])
    return result
