"""The independent sources of chance in a design."""

import pickle
from dataclasses import dataclass, replace

from mcrisk.design import Case, Design
from mcrisk.design.effects import cases_changed, needs_simulation
from mcrisk.montecarlo.draws import Draws
from mcrisk.montecarlo.study import Study

# Two recorded years, replayed for one year, go unnoticed in this many trials once in a million.
_PROBED_TRIALS = 20


@dataclass(frozen=True)
class Factor:
    """By `kind`, `members` are paths of [uncertainty], a price path, an event, or a field of `Seeds`."""

    name: str
    kind: str  # input, price_path, event or noise
    members: tuple[str, ...]
    cases: tuple[Case, ...]  # those whose ledger it changes

    def cross(self, draws: Draws, other: Draws) -> Draws:
        """`draws` with this factor taken from `other`."""
        if self.kind == "input":
            return draws.fixing({path: other.values[path] for path in self.members})
        if self.kind == "price_path":
            return replace(draws, shocks=draws.shocks | {name: other.shocks[name] for name in self.members})
        if self.kind == "event":
            return draws.scoring({name: other.events[name] for name in self.members})
        return replace(
            draws, seeds=draws.seeds._replace(**{s: getattr(other.seeds, s) for s in self.members})
        )


def simulated_cases(design: Design, path: str) -> tuple[Case, ...]:
    """The cases that an uncertain input has to be simulated for."""
    physical = needs_simulation(design, path, design.uncertainty[path].bounds()[0])
    return cases_changed(design, path) if physical else ()


def factors(study: Study, draws: Draws, other: Draws) -> list[Factor]:
    """Inputs, each set of correlated ones as one; random price paths and events; and any noise."""
    design, found = study.design, []
    for group in _groups(design):
        cases = tuple(c for c in design.cases() if any(c in simulated_cases(design, path) for path in group))
        found.append(Factor(" + ".join(group), "input", group, cases))
    found += [Factor(f"price_paths.{name}", "price_path", (name,), ()) for name in draws.shocks]
    for name, event in design.events.items():
        if event.is_random() or f"events.{name}.probability" in design.uncertainty:
            found.append(Factor(f"events.{name}", "event", (name,), design.cases()))
    held = design.simulation.fixed_baseline
    for name, seed in (("weather", "weather"), ("load noise", "load")):
        factor = Factor(name, "noise", (seed,), ("project",) if held else design.cases())
        if _moves_resources(study, draws, factor.cross(draws, other)):
            found.append(factor)
    failing = {name for name, asset in design.assets.items() if asset.forced_outage_rate}
    failing |= {name for name in design.assets if f"assets.{name}.forced_outage_rate" in design.uncertainty}
    if cases := tuple(case for case in design.cases() if failing & design.case(case).keys()):
        found.append(Factor("outages", "noise", ("outages",), cases))
    return found


def _groups(design: Design) -> list[tuple[str, ...]]:
    group = {path: {path} for path in design.uncertainty}
    for pair in design.correlations:
        if pair.rank:
            joined = group[pair.between[0]] | group[pair.between[1]]
            group |= dict.fromkeys(joined, joined)
    return list(dict.fromkeys(tuple(p for p in group if p in members) for members in group.values()))


def _moves_resources(study: Study, draws: Draws, crossed: Draws) -> bool:
    for trial in range(_PROBED_TRIALS):
        variant = study.variant(draws, trial % len(draws))
        one, other = (study.lifetime(variant, d.seeds, trial).resources for d in (draws, crossed))
        if pickle.dumps(one) != pickle.dumps(other):
            return True
    return False
