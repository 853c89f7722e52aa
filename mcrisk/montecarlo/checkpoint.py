"""Keep finished batches on disk, so that a run that was cut short, or a finished one, can go on."""

import hashlib
import json
import shutil
import zipfile
from collections.abc import Iterator
from functools import partial
from importlib import metadata
from pathlib import Path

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


def fingerprint(study: Study) -> dict[str, str]:
    """All that a run depends on but its number of trials, hashed part by part so a change can be named."""
    data = as_data(study.design) | {"simulation": study.design.simulation.model_dump(exclude={"trials"})}
    parts = {
        f"[{name}]": hashlib.sha256(json.dumps(part).encode()).hexdigest() for name, part in data.items()
    }
    versions = {f"the version of {name}": metadata.version(name) for name in _LIBRARIES}
    own = {"the version of mcrisk": __version__, "the code of mcrisk": code_digest()}
    return parts | study.input_hashes | versions | own


class Checkpoint:
    """The batches of a run into a folder. Without `resume`, those of an earlier run are dropped."""

    def __init__(self, folder: Folder, study: Study, resume: bool) -> None:
        self._folder, self._path = folder, folder.private / "checkpoint"
        self._fingerprint = fingerprint(study)
        cut_short = _fingerprint_in(self._path / "run.json") if resume else None
        finished = _fingerprint_in(folder.path / "summary.json") if resume else None
        if (earlier := cut_short or finished) and earlier != self._fingerprint:
            changed = [n for n in earlier | self._fingerprint if earlier.get(n) != self._fingerprint.get(n)]
            what = f"cannot be resumed, as this has changed since: {', '.join(changed)}"
            raise InputError(Problem("", what, "Undo the change, or run without --resume.", str(folder.path)))
        self._from_finished = finished == self._fingerprint
        if not cut_short:
            self.discard()
            write_atomically(self._path / "run.json", json.dumps({"fingerprint": self._fingerprint}).encode())

    def batches(self) -> Iterator[Batch]:
        """What is done already. A damaged file is passed over, and so run again."""
        files = [(0, self._folder.path / "ledger.npz")] if self._from_finished else []
        for start, path in files + [(int(path.stem), path) for path in sorted(self._path.glob("[0-9]*.npz"))]:
            try:
                yield start, from_arrays(read_arrays(path))
            except (OSError, EOFError, ValueError, zipfile.BadZipFile):
                continue

    def keep(self, batch: Batch) -> None:
        """Save a batch."""
        write_atomically(self._path / f"{batch[0]}.npz", partial(write_arrays, to_arrays(batch[1])))

    def discard(self) -> None:
        """Remove the batches."""
        shutil.rmtree(self._path, ignore_errors=True)


def _fingerprint_in(path: Path) -> dict[str, str] | None:
    try:
        return dict(json.loads(path.read_bytes())["fingerprint"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
