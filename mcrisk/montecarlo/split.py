"""How many trials share a lifetime: as many as leave them no less precise than independent ones.

If the lifetimes make the share s of the NPV's variance, k trials to each add k × s to an error variance that
would be 1 with independent trials. Sobol points leave little else, so k is a power of two up to 1 / s.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from mcrisk.design import Design
from mcrisk.finance.ledger import Ledgers
from mcrisk.montecarlo import batches
from mcrisk.montecarlo.batches import Progress
from mcrisk.montecarlo.draws import Draws, draw
from mcrisk.montecarlo.repricing import measure
from mcrisk.montecarlo.sobol import REPLICATES, ROUND, Sobol
from mcrisk.montecarlo.study import Study
from mcrisk.montecarlo.workers import Workers
from mcrisk.simulation.occurrences import chance_of_none
from mcrisk.year import HOURS

_MOST_TRIALS_PER_LIFETIME = 32
_PILOT_PRICINGS, _LEVELS = 64, (0.1, 0.3, 0.7, 0.9)
# A pilot can miss a rare outcome. In every so many trials, each is to have a lifetime.
_TRIALS_PER_RARE_LIFETIME = 64

LABEL = "Simulating a pilot"

Simulate = Callable[[Study, Draws], Ledgers]


def pilot_on(workers: Workers, progress: Progress) -> Simulate:
    """What simulates a pilot whose lifetimes are not kept."""
    return lambda study, draws: batches.simulate(study, draws, workers, progress, label=LABEL)


def choose(
    studies: Sequence[Study], simulate: Simulate, trials: int | None = None, others: Sequence[Design] = ()
) -> Sobol | None:
    """The sampling of the first study, fit for all of them; `others` are further designs that will use it.

    The pilot's lifetimes are the first of a run, and its result depends on no clock and no number of trials.
    """
    design = studies[0].design
    sobol = Sobol.of(design, [*(study.design for study in studies[1:]), *others])
    is_moot = (trials or design.simulation.trials) <= REPLICATES  # these are the same for any split
    if not sobol or design.simulation.trials_per_lifetime or is_moot:
        return sobol
    most: float = min(most_trials_per_lifetime(study.design, sobol) for study in studies)
    if most > 1:
        shares = [share for study in studies if (share := _share(study, sobol, simulate)) is not None]
        most = min(most, 1 / max(*shares, 1e-9)) if shares else 1
    return replace(sobol, trials_per_lifetime=_power_of_two(most))


def most_trials_per_lifetime(design: Design, sobol: Sobol | None) -> int:
    """What a pilot may come to."""
    if not sobol or not sobol.priced or design.simulation.trials_per_lifetime:
        return sobol.trials_per_lifetime if sobol else 1
    rarest = min(filter(None, _chances(design, sobol)), default=1.0)
    return _power_of_two(min(_MOST_TRIALS_PER_LIFETIME, _TRIALS_PER_RARE_LIFETIME * rarest))


def _power_of_two(most: float) -> int:
    return 2 ** int(math.log2(max(most, 1)))


def _share(study: Study, sobol: Sobol, simulate: Simulate) -> float | None:
    """Of the NPV's variance, that mirrored pairs of lifetimes leave; None if the NPV does not vary."""
    draws = draw(study.design, REPLICATES * _PILOT_PRICINGS, sobol=sobol)
    ledgers = simulate(study, draws.rows(slice(ROUND)))
    # Every lifetime gets the same prices: those of the first replicate.
    lifetime, pricing = np.divmod(np.arange(ROUND * _PILOT_PRICINGS), _PILOT_PRICINGS)
    own = {path: v[lifetime] for path, v in draws.values.items() if ("input", path) in sobol.simulated}
    crossed = draws.rows(pricing * REPLICATES).fixing(own)
    ledgers = {case: ledger.shared(lifetime) for case, ledger in ledgers.items()}
    npv, whole = measure(study.design, ledgers, crossed, ["npv", "system_npv"]).values()
    if np.ptp(npv) <= 1e-11 * np.abs(whole).max():
        return None
    # Mirroring cancels a straight line in the mean, but not in the chance of falling below some NPV.
    outcomes = [npv, *(npv < edge for edge in np.quantile(npv, _LEVELS))]
    pairs = [(of.reshape(2, REPLICATES, -1).mean(axis=(0, 2)), of.var()) for of in outcomes]
    return max(float(2 * means.var(ddof=1) / variance) for means, variance in pairs if variance)


def _chances(design: Design, sobol: Sobol) -> Iterator[float]:
    """Of each outcome that a lifetime either has or has not."""
    years = design.finance.years
    for path, spread in design.uncertainty.items():
        if ("input", path) in sobol.simulated and spread.dist == "discrete":
            yield from spread.probabilities or ()
    for event in design.events.values():
        spared = chance_of_none(event, years)
        shares = [of.share for of in event.classes.values()] or [1.0]
        if event.rate_per_year is None:
            yield from (spared, *((1 - spared) * share for share in shares))
        else:
            yield from (1 - spared**share for share in shares)
    for asset in design.assets.values():
        if asset.forced_outage_rate and asset.mean_repair_h:
            yield -math.expm1(-asset.forced_outage_rate * (1 + years * HOURS / asset.mean_repair_h))
