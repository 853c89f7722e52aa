"""What is said of each kind of result. No plotting library is imported until a chart is drawn.

Each kind has a module with `lead(result)` and `sections(result)`.
"""

from importlib import import_module
from types import ModuleType

from mcrisk.reporting.digits import counted
from mcrisk.reporting.document import Chart, Lead, Section, Sliders, Table
from mcrisk.reporting.pages import basis
from mcrisk.results import Saved
from mcrisk.year import HOURS

# Each kind's module, and what its page is called.
_KINDS = {
    "run": ("run", "Risk report"),
    "check": ("check", "Check of the inputs"),
    "simulate": ("hours", "One simulated year"),
    "synth": ("weather", "Synthetic years"),
    "sweep": ("sweep", "Sweep"),
    "sensitivity": ("sensitivity", "Sensitivity"),
    "compare": ("compare", "Comparison"),
    "optimise": ("optimise", "Sizing"),
    "pareto": ("pareto", "Pareto front"),
    "plan": ("plan", "Plan with perfect foresight"),
}


def _module(result: Saved) -> ModuleType:
    return import_module(f"{__name__}.{_KINDS[result.kind][0]}")


def heading(result: Saved) -> str:
    return _KINDS[result.kind][1]


def title(result: Saved) -> str:
    """The design's name."""
    summary = result.summary
    return f"{len(summary['designs'])} designs" if result.kind == "compare" else str(summary["name"])


def scope(result: Saved) -> str:
    """What was computed, in a few words."""
    summary = result.summary
    if result.kind == "check":
        return f"{len(summary['inputs'])} series read from files"
    if result.kind == "synth":
        work = counted(summary["drawn_years"], "drawn year")
    elif result.kind in ("simulate", "plan"):
        work = f"{summary.get('hours', HOURS):,} hours of year {summary['year']} in trial {summary['trial']}"
    else:
        work = f"{counted(summary['trials'], 'trial')} of {counted(summary['years'], 'year')}"
        if "replicates" in summary:
            work += f" on {counted(summary['lifetimes'], 'simulated lifetime')}"
    return f"{work}, seed {summary['seed']}"


def lead(result: Saved) -> Lead:
    """A result's answer, with its notes."""
    found: Lead = _module(result).lead(result)
    found.remarks += [
        note for note in result.summary.get("notes", ()) if note not in result.summary["warnings"]
    ]
    if keys := result.summary["design"].get("warnings", {}).get("acknowledged"):
        found.remarks.append(f"The design acknowledges, and so hides, any warning on {', '.join(keys)}.")
    if result.summary["versions"]["mcrisk"] == "0.1.0":
        found.remarks.append("This result is from mcrisk 0.1.0, which had faults. Run the design again.")
    return found


def sections(result: Saved) -> list[Section]:
    """What follows the answer, without empty tables and sections."""
    found = [*_module(result).sections(result), basis.section(result.summary)]
    for section in found:
        section.blocks = [block for block in section.blocks if not isinstance(block, Table) or block.rows]
    return [section for section in found if section.blocks]


def charts(found: list[Section]) -> dict[str, Chart]:
    """The charts among sections, by name."""
    blocks = (b.chart if isinstance(b, Sliders) else b for section in found for b in section.blocks)
    return {block.name: block for block in blocks if isinstance(block, Chart)}
