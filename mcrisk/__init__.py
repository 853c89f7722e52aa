"""Monte Carlo risk analysis for island and off-grid power systems.

>>> result = mcrisk.run("design.toml")  # doctest: +SKIP
>>> result.summary["probability_of_loss"], result.trials["npv"]  # doctest: +SKIP
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mcrisk.errors import InputError
from mcrisk.version import __version__

if TYPE_CHECKING:
    from mcrisk.api.catalogue import turbines
    from mcrisk.api.folders import load_result, new, report
    from mcrisk.api.inspection import check, simulate, synth
    from mcrisk.api.parts import check_file, quantiles, schema
    from mcrisk.api.planning import plan
    from mcrisk.api.repricing import reprice
    from mcrisk.api.result import Result
    from mcrisk.api.risks import compare, sensitivity, sweep
    from mcrisk.api.running import run
    from mcrisk.api.sizing import optimise, pareto
    from mcrisk.design import Design, load_design

__all__ = [
    "Design",
    "InputError",
    "Result",
    "__version__",
    "check",
    "check_file",
    "compare",
    "load_design",
    "load_result",
    "new",
    "optimise",
    "pareto",
    "plan",
    "quantiles",
    "report",
    "reprice",
    "run",
    "schema",
    "sensitivity",
    "simulate",
    "sweep",
    "synth",
    "turbines",
]

# Imported on first use, so that `mcrisk --help` need not wait for numba and pandas.
_HOMES = {
    "api.catalogue": ("turbines",),
    "api.folders": ("load_result", "new", "report"),
    "api.inspection": ("check", "simulate", "synth"),
    "api.parts": ("check_file", "quantiles", "schema"),
    "api.repricing": ("reprice",),
    "api.planning": ("plan",),
    "api.risks": ("compare", "sensitivity", "sweep"),
    "api.sizing": ("optimise", "pareto"),
    "api.result": ("Result",),
    "api.running": ("run",),
    "design": ("Design", "load_design"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"mcrisk.{home}"), name)
    raise AttributeError(f"module 'mcrisk' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
