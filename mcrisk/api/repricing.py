"""`reprice`: the headline of a design whose money alone differs from that of a saved run."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mcrisk.design import Design, DesignLike, as_data, load_design
from mcrisk.design.effects import needs_simulation, physical_inputs
from mcrisk.errors import InputError, Problem
from mcrisk.finance.appraisal import metrics_of
from mcrisk.finance.ledger import Ledger, Ledgers, from_arrays
from mcrisk.inputs import hash_files
from mcrisk.montecarlo.draws import Draws, draw
from mcrisk.montecarlo.repricing import measure
from mcrisk.montecarlo.sobol import Sobol
from mcrisk.results import Saved, plain
from mcrisk.risk import estimates
from mcrisk.version import __version__

_AGAIN = "Run the design again."


def _stated(node: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each key's value by its path. A distribution counts as one value, and so does a table of no keys."""
    is_table = isinstance(node, dict) and node and not path.startswith(("uncertainty.", "optimise"))
    if path == "uncertainty" or (is_table and not any("." in name for name in node)):
        for name, value in node.items():
            yield from _stated(value, f"{path}.{name}".lstrip("."))
    else:
        yield path, node


def _kept_apart(design: Design) -> tuple:
    """What decides which columns a ledger has."""
    repaired = [name for name in design.assets if design.states("assets", name, "repair_cost")]
    priced = [bool(design.assets[name].repair_cost) for name in repaired]
    return (
        design.itemised_uses(),
        design.has_critical_load(),
        repaired,
        priced,
        {name: design.moves_prices(name) for name in design.events},
    )


def _changes(old: Design, new: Design) -> dict[str, tuple[Any, Any]]:
    """The paths that differ, each with its two values. None is a key that is not stated."""
    before, after = (dict(_stated(as_data(design))) for design in (old, new))
    pairs = {path: (before.get(path), after.get(path)) for path in before | after}
    return {path: pair for path, pair in pairs.items() if pair[0] != pair[1]}


def _physical(changes: dict[str, tuple[Any, Any]], old: Design, new: Design) -> list[str]:
    """Those of the changes on which the ledger may depend."""
    found = []
    for path, values in changes.items():
        table = path.partition(".")[0]
        lowest = min((value for value in values if isinstance(value, int | float)), default=0)
        # A table that only one of the two has can be judged only there.
        judges = [
            design
            for design, value in zip((old, new), values, strict=True)
            if value is not None or table in ("assets", "finance")
        ]
        if table == "simulation" or any(needs_simulation(design, path, lowest) for design in judges):
            found.append(path)
    return found or ([] if _kept_apart(old) == _kept_apart(new) else ["what the ledger keeps apart"])


def _draws(design: Design, summary: Mapping[str, Any]) -> Draws:
    sobol = Sobol.of(design)
    return draw(
        design, sobol=sobol and replace(sobol, trials_per_lifetime=summary.get("trials_per_lifetime", 1))
    )


def _same_lifetimes(design: Design, old: Draws, new: Draws) -> bool:
    """Under Sobol sampling, one more uncertain price moves the draws that are simulated too."""
    pairs = [(old.lifetimes, new.lifetimes), *((old.events[name], new.events[name]) for name in new.events)]
    pairs += [(old.values[path], new.values[path]) for path in physical_inputs(design, new.values)]
    return all(np.array_equal(*pair) for pair in pairs)


def _changed_files(design: Design, summary: Mapping[str, Any]) -> list[str]:
    files = [value for path, value in _stated(as_data(design)) if path.endswith((".file", "_file"))]
    now = {
        n: sha
        for file in files
        for n, sha in hash_files(file, design.origin.folder, design.origin.within).items()
    }
    now |= {name: sha for asset in design.assets.values() for name, sha in asset.library_hashes().items()}
    before = summary["input_hashes"]
    lost = [name for series in summary["inputs"] for name in series["files"] if name not in now]
    return sorted({*lost, *(name for name, sha in now.items() if before.get(name) != sha)})


def reprice(
    design: DesignLike, folder: str | os.PathLike[str], *, settings: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Price the lifetimes of a saved run for a design that differs from its own in money alone.

    Nothing is simulated. As in a sweep, another fuel price is paid on the dispatch that was found before.

    Parameters
    ----------
    design : str, Path, dict or Design
        A TOML file, the same tables as a dict, or what `load_design` returns.
    folder : str or Path
        What was given to `run` as `out`.
    settings : dict, optional
        Dotted paths of the design and their new values, in the keys' own units. None removes a key.

    Returns
    -------
    dict
        `probability_of_loss` and `metrics`, as in a run's summary, and the paths that have `changed`.

    Raises
    ------
    InputError
        If the design cannot be used, or if it or its files differ in anything that must be simulated.
    """
    design, saved = load_design(design, settings), Saved.load(folder, "run")
    summary, old = saved.summary, load_design(saved.summary["design"])
    if summary["versions"]["mcrisk"] != __version__ or "lifetimes" not in summary:
        raise InputError(Problem("", "the run was made by another version of mcrisk", _AGAIN))
    changes = _changes(old, design)
    if changed := _physical(changes, old, design) or _changed_files(design, summary):
        raise InputError(Problem("", f"more than money has changed: {', '.join(changed[:5])}", _AGAIN))
    draws = _draws(design, summary)
    if not _same_lifetimes(design, _draws(old, summary), draws):
        raise InputError(Problem("", "other uncertain inputs give other lifetimes", _AGAIN))
    rows, kept = np.unique(draws.lifetimes, return_inverse=True)[1], from_arrays(saved.arrays["ledger"])
    empty = Ledger(summary["lifetimes"], design.finance.years)
    ledgers: Ledgers = {case: kept.get(case, empty).shared(rows) for case in design.cases()}
    found, of = measure(design, ledgers, draws, list(metrics_of(design))), estimates.estimator(draws)
    return plain(
        {
            "probability_of_loss": of.losses(found["npv"], design.risk.confidence)["probability_of_loss"],
            "metrics": {name: of.describe(values) for name, values in found.items()},
            "changed": list(changes),
        }
    )
