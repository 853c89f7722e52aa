"""Checks of the events against the rest of a design."""

from collections.abc import Iterator

from mcrisk.design import paths
from mcrisk.design.events import Effects, named
from mcrisk.design.tables import Tables
from mcrisk.errors import Problem
from mcrisk.parts import Link, Passive, Thermal

TABLES = frozenset({"events", "load", "finance", "foreign"})
_DOES_SOMETHING = ("damage", "stop_days", "fuel_cut_days", "factors", "ends_project")


def problems(design: Tables) -> Iterator[Problem]:
    """Of a design whose assets and TABLES are valid by themselves."""
    for name, asset in design.assets.items():
        if asset.arrives_with not in (None, *design.events):
            remedy = paths.did_you_mean(
                str(asset.arrives_with), design.events, "Add it, or remove the asset."
            )
            yield Problem(f"assets.{name}.arrives_with", f"there is no [events.{asset.arrives_with}]", remedy)
    for name, event in design.events.items():
        yield from paths.name_problems("events", name)
        tables = {f"events.{name}": event} | {
            f"events.{name}.classes.{n}": of for n, of in event.classes.items()
        }
        if not (design.brought_by(name) or any(of.given(*_DOES_SOMETHING) for of in tables.values())):
            remedy = f'Give one of {", ".join(_DOES_SOMETHING)}; or give an asset arrives_with = "{name}".'
            yield Problem(f"events.{name}", "does nothing", remedy)
        for path, effects in tables.items():
            yield from (Problem(f"{path}.{p.where}", p.what, p.remedy) for p in _of_effects(design, effects))


def _of_effects(design: Tables, effects: Effects) -> Iterator[Problem]:
    plant, factors = design.plant(), effects.factors
    known = dict.fromkeys(word for name, asset in design.assets.items() for word in (name, asset.type))
    for key in ("damage", "stop_days"):
        for word in (word for word in getattr(effects, key) if word not in known):
            yield Problem(
                f"{key}.{word}", "is no asset or type of this design", paths.did_you_mean(word, known)
            )
    for name in plant.of(Passive):
        if named(effects.stop_days, name, design.assets[name]) is not None:
            remedy = "For a network that is down, give factors = { load = 0.2 } and factor_days."
            yield Problem("stop_days", f"{name} makes no power, so it cannot be stopped", remedy)
    for name in (name for name in factors.end_uses if name not in design.load.end_uses):
        remedy = paths.did_you_mean(name, design.load.end_uses, "Add it under [load.end_uses].")
        yield Problem(f"factors.end_uses.{name}", "is no end use of this design", remedy)
    for key, needed, what in (
        ("fuel", plant.of(Thermal), "a genset"),
        ("carbon", design.finance.given("carbon_price_per_t"), "finance.carbon_price_per_t"),
        ("imports", plant.of(Link), "a cable"),
        ("exchange_rate", design.foreign, "a [foreign] table"),
    ):
        if factors.given(key) and not needed:
            yield Problem(f"factors.{key}", f"has no effect without {what}", "Add that, or remove the key.")
    if not plant.of(Thermal):
        yield from effects.unused("without a genset", "Remove it.", "fuel_cut_days")
    if not design.funded():
        yield from effects.unused("without a new asset", "Remove it.", "compensation_share")
