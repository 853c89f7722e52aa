"""What a job will take in memory and time, from one trial run ahead of it."""

import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mcrisk.finance.ledger import Ledgers
from mcrisk.montecarlo.batches import alike_in
from mcrisk.montecarlo.draws import draw
from mcrisk.montecarlo.sobol import Sobol, count_lifetimes
from mcrisk.montecarlo.study import Study, simulate_batch

# Beyond either, a job says what it needs before it starts.
LONG_S, LARGE_BYTES = 600, 2e9
# Smaller jobs are not worth a pilot.
PILOT_SYSTEM_YEARS = 2000
# Measured as docs/speed.md says: a process with its libraries, and what pricing keeps of each trial.
PROCESS_BYTES = 0.35e9
ASSESSED_BYTES_PER_TRIAL_YEAR, BYTES_PER_TRIAL = 48, 1000
_PROBED_TRIALS = 20  # to tell whether lifetimes are alike
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class Work(NamedTuple):
    """A job, in lifetimes with all their cases."""

    simulated: float
    held: float  # whose ledgers are in memory at once
    other_bytes: float = 0.0

    @classmethod
    def of_run(cls, trials: int, years: int, sobol: Sobol | None = None) -> "Work":
        lifetimes, assessed = count_lifetimes(sobol, trials), (years + 1) * ASSESSED_BYTES_PER_TRIAL_YEAR
        return cls(lifetimes, lifetimes, trials * assessed + (trials - lifetimes) * BYTES_PER_TRIAL)


class Needs(NamedTuple):
    """What a job needs, and what this machine has."""

    memory_bytes: float
    seconds: float
    workers: int
    machine_bytes: float

    @property
    def fits(self) -> bool:
        return self.memory_bytes <= self.machine_bytes

    @property
    def is_large(self) -> bool:
        return self.seconds > LONG_S or self.memory_bytes > LARGE_BYTES

    def __str__(self) -> str:
        spans = ((172_800, 86_400, "days"), (5400, 3600, "hours"), (90, 60, "minutes"), (0, 1, "seconds"))
        duration = next(
            f"{max(self.seconds / s, 2):.0f} {name}" for least, s, name in spans if self.seconds >= least
        )
        return (
            f"needs about {self.memory_bytes / 1e9:,.1f} GB of memory, of this machine's "
            f"{self.machine_bytes / 1e9:,.1f} GB, and about {duration} on {self.workers} "
            f"worker{'s' * (self.workers > 1)}"
        )


class Pilot:
    """The first trial of a study, without its events, timed."""

    def __init__(self, study: Study) -> None:
        draws = replace(draw(study.design, 1), events={})  # a storm would not be typical
        simulate_batch(study, draws)  # loads or compiles the kernels
        began = time.perf_counter()
        self.ledgers: Ledgers = simulate_batch(study, draws)
        self._seconds = time.perf_counter() - began
        some, cases = draw(study.design, _PROBED_TRIALS), study.design.cases()
        self._seconds *= sum(alike_in(study, some, case) is None for case in cases) / len(cases)

    def needs(self, work: Work, workers: int, remote: bool = False) -> Needs:
        """Workers beyond the cores of this machine make nothing quicker."""
        import joblib

        trial_bytes = BYTES_PER_TRIAL + sum(
            column.nbytes for ledger in self.ledgers.values() for column in ledger.columns.values()
        )
        processes = 1 if remote or workers == 1 else 1 + workers
        memory = work.held * trial_bytes + work.other_bytes + processes * PROCESS_BYTES
        at_once = workers if remote else min(workers, joblib.cpu_count())
        return Needs(memory, work.simulated * self._seconds / at_once, workers, machine_bytes())


def machine_bytes() -> float:
    """The memory that this process could have: the machine's, or less in a container or under `ulimit`."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text()))
    if hasattr(psutil, "RLIMIT_AS"):
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return float(min(limit for limit in limits if limit > 0))
