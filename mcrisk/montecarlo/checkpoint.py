"""Keep finished batches on disk, so that a run that was cut short, or a finished one, can go on."""

import hashlib
import json
import shutil
import zipfile
from collections.abc import Iterator
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import NamedTuple, TypeGuard

from mcrisk.design import as_data
from mcrisk.errors import InputError, Problem
from mcrisk.finance.ledger import from_arrays, to_arrays
from mcrisk.montecarlo.batches import Batch
from mcrisk.montecarlo.study import Study
from mcrisk.results import Folder, write_atomically
from mcrisk.results.saved import read_arrays, write_arrays
from mcrisk.version import __version__, code_digest

# Those that take part in drawing and simulating a trial.
_LIBRARIES = ("numpy", "scipy", "numba", "pvlib")
_version = cache(metadata.version)  # each look-up searches the disk


def fingerprint(study: Study) -> dict[str, str]:
    """All that a run depends on but its number of trials, hashed part by part so a change can be named."""
    data = as_data(study.design) | {"simulation": study.design.simulation.model_dump(exclude={"trials"})}
    data.pop("warnings", None)
    parts = {
        f"[{name}]": hashlib.sha256(json.dumps(part).encode()).hexdigest() for name, part in data.items()
    }
    versions = {f"the version of {name}": _version(name) for name in _LIBRARIES}
    own = {"the version of mcrisk": __version__, "the code of mcrisk": code_digest()}
    return parts | study.input_hashes | versions | own


class Checkpoint:
    """The batches of a run into a folder. They go once a result holds them all, or the design changes."""

    def __init__(self, folder: Folder, study: Study, resume: bool) -> None:
        self._folder, self._path = folder, folder.private / "checkpoint"
        self._fingerprint = fingerprint(study)
        cut_short = _run_in(self._path / "run.json")
        finished = _run_in(folder.path / "summary.json") if resume else None
        if resume and (earlier := cut_short or finished) and earlier.fingerprint != self._fingerprint:
            before, now = earlier.fingerprint, self._fingerprint
            changed = [name for name in before | now if before.get(name) != now.get(name)]
            what = f"cannot be resumed, as this has changed since: {', '.join(changed)}"
            raise InputError(Problem("", what, "Undo the change, or run without --resume.", str(folder.path)))
        # How many trials each earlier run was to have, if it is of this design.
        begun, done = (run.trials if self._matches(run) else 0 for run in (cut_short, finished))
        self.trials, self._finished_trials = max(begun, done), done
        self._saved_lifetimes = 0  # up to the last that a batch holds
        self._is_of_another, self._own = not self._matches(cut_short), set[str]()

    def _matches(self, run: "_Run | None") -> TypeGuard["_Run"]:
        return run is not None and run.fingerprint == self._fingerprint

    def aim(self, trials: int) -> None:
        """Record how many trials are to be run, and keep those of a finished run that has more."""
        if self._is_of_another:  # not before now, so that a run which is refused costs no batch
            shutil.rmtree(self._path, ignore_errors=True)
        self._is_of_another, self.trials = False, max(self.trials, trials)
        record = {"fingerprint": self._fingerprint, "trials": self.trials}
        write_atomically(self._path / "run.json", json.dumps(record).encode())
        if trials < self._finished_trials:
            with (self._folder.path / "ledger.npz").open("rb") as ledger:
                write_atomically(self._path / "0-finished.npz", partial(shutil.copyfileobj, ledger))

    def batches(self) -> Iterator[Batch]:
        """What earlier runs have done. A damaged file is passed over, and so run again."""
        files = [(0, self._folder.path / "ledger.npz")] if self._finished_trials else []
        files += [(int(path.stem.partition("-")[0]), path) for path in sorted(self._path.glob("[0-9]*.npz"))]
        for start, path in (file for file in files if file[1].name not in self._own):
            try:
                ledgers = from_arrays(read_arrays(path))
            except (OSError, EOFError, ValueError, zipfile.BadZipFile):
                continue
            self._saved_lifetimes = max(
                [self._saved_lifetimes, *(start + of.trials for of in ledgers.values())]
            )
            yield start, ledgers

    def keep(self, batch: Batch) -> None:
        """Save a batch."""
        self._own.add(f"{batch[0]}.npz")
        write_atomically(self._path / f"{batch[0]}.npz", partial(write_arrays, to_arrays(batch[1])))

    def release(self, lifetimes: int) -> None:
        """Remove the batches, unless some lie beyond the lifetimes that are now saved as a result."""
        if self._saved_lifetimes <= lifetimes:
            shutil.rmtree(self._path, ignore_errors=True)


class _Run(NamedTuple):
    fingerprint: dict[str, str]
    trials: int


def _run_in(path: Path) -> _Run | None:
    try:
        record = json.loads(path.read_bytes())
        return _Run(dict(record["fingerprint"]), int(record.get("trials", 0)))
    except (OSError, ValueError, KeyError, TypeError):
        return None
