"""Checks between the tables of a design. They work on the tables that are valid by themselves."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from mcrisk.design import event_checks, funding_checks, paths
from mcrisk.design.tables import WEATHER_TABLES, Tables
from mcrisk.design.uncertainty import Distribution
from mcrisk.errors import InputError, Problem
from mcrisk.parts import MAX_UNITS, FlexibleLoad, Link, Source, Store, Thermal

MAX_ASSETS = 200
# Tables whose numbers steer the study, and so cannot be drawn or sized by it.
_STEERING = ("format", "simulation", "uncertainty", "correlations", "optimise", "plan", "risk")


def between_tables(design: Tables, broken: frozenset[str] = frozenset()) -> Iterator[Problem]:
    """Every problem between tables. `broken` names the tables and assets that were left out."""
    yield from chain(_assets(design, broken), _named_paths(design, broken), _acknowledged(design, broken))
    if "uncertainty" not in broken:
        yield from _correlations(design)
    if "finance" not in broken:
        yield from _prices(design)
        yield from _tariff(design, broken)
    if not any(name.startswith("assets") for name in broken):
        yield from _operation(design)
        if not broken & {"load", *funding_checks.TABLES}:
            yield from funding_checks.problems(design)
        if not broken & event_checks.TABLES:
            yield from event_checks.problems(design)
    changing = ["load.growth"] if "load" not in broken else []
    changing += [f"{t}.trend_per_decade" for t in WEATHER_TABLES if t not in broken and getattr(design, t)]
    for path in changing if design.simulation.repeat_year else ():
        if paths.get(design, path) or (path in design.uncertainty and path != "load.growth"):
            yield Problem(path, "has no effect with simulation.repeat_year", "Remove one of the two.")


def _assets(design: Tables, broken: frozenset[str]) -> Iterator[Problem]:
    if len(design.assets) > MAX_ASSETS:
        yield Problem("assets", f"{len(design.assets)} are more than {MAX_ASSETS}", "Merge like assets.")
    if not design.case("project") and not any(name.startswith("assets") for name in broken):
        yield Problem("assets", "the project has none", 'Add one, such as [assets.g1] with type = "genset".')
    for name in design.assets:
        yield from paths.name_problems("assets", name)
        table = _resource_needed(design, name)
        if table and table not in broken and getattr(design, table) is None:
            yield Problem(f"assets.{name}", f"needs a [{table}] table", "Add it, or remove the asset.")
    for case in design.cases():
        plant = design.plant(case)
        if (count := sum(units.count for units in plant.of(Thermal).values())) > MAX_UNITS:
            yield Problem("assets", f"{count} gensets are more than {MAX_UNITS}", "Merge the smallest.")
        if (share := sum(load.share for load in plant.of(FlexibleLoad).values())) > 1 + 1e-9:
            yield Problem("assets", f"the flexible shares add up to {share:g}", "Keep their sum within 1.")


def _resource_needed(design: Tables, name: str) -> str | None:
    """A store that is charged, at any size that it may get, can do without its inflow."""
    asset, varying = design.assets[name], {*design.optimise.variables, *design.uncertainty}
    part = paths.replace(
        asset, {key: 1 for key in asset.size_keys if f"assets.{name}.{key}" in varying}
    ).part()
    is_fed = isinstance(part, Source) or (isinstance(part, Store) and not part.charge_kw)
    return getattr(part, "resource", None) if is_fed else None


def _prices(design: Tables) -> Iterator[Problem]:
    finance = design.finance
    for name, asset in design.assets.items():
        part, unpriced = asset.part(), finance.fuel_price_per_l is None
        if unpriced and isinstance(part, Thermal) and part.in_litres and part.fuel_price_per_l is None:
            yield Problem(f"assets.{name}.fuel_price_per_l", "is missing", "Give it here or under [finance].")
        if asset.first_year > finance.years:
            what = f"{asset.first_year} is past the horizon of {finance.years} years"
            yield Problem(f"assets.{name}.first_year", what, "Count years from 1, not by the calendar.")
    if design.price_paths.imports and not design.plant().of(Link):
        yield Problem("price_paths.imports", "has no effect without a cable", "Remove it.")
    if design.price_paths.carbon and not finance.given("carbon_price_per_t"):
        yield Problem("price_paths.carbon", "multiplies a price of 0", "Give finance.carbon_price_per_t.")


def _tariff(design: Tables, broken: frozenset[str]) -> Iterator[Problem]:
    """Only a site that already buys its power can do without one: its gain is on its own bill."""
    links = design.plant("baseline").of(Link).items()
    buys = any(link.import_kw and not design.assets[name].is_conditional for name, link in links)
    is_unknown = any(name.startswith("assets") for name in broken)
    is_priced = "load" not in broken and design.load.has_all_tariffs()
    if not (design.finance.given("price_per_mwh") or buys or is_priced or is_unknown):
        remedy = (
            "Add it: the tariff with the project. A site that only saves on its own bill needs none, "
            'if its cable has status = "existing".'
        )
        yield Problem("finance.price_per_mwh", "is missing", remedy)


def _operation(design: Tables) -> Iterator[Problem]:
    plant = design.plant()
    gensets = plant.of(Thermal).values()
    sources = [word for name in plant.of(Source) for word in (name, plant.assets[name].type)]
    for table in ("operation", "baseline_operation"):
        if (rules := getattr(design, table)) is None:
            continue
        later = {f"{table}.changes.{name}": change for name, change in rules.changes.items()}
        for where, part in ({table: rules} | later).items():
            for name in part.reserve_shares or ():
                if name not in sources:
                    remedy = paths.did_you_mean(name, dict.fromkeys(sources))
                    yield Problem(f"{where}.reserve_shares.{name}", "is no source of this design", remedy)
        for name in rules.changes:
            yield from paths.name_problems(f"{table}.changes", name)
        if not gensets and any(stage.forces_gensets() for stage in rules.stages()):
            yield Problem(table, "its rules need a genset", "Add one, or remove the rules.")
        if rules.commitment == "linear" and any(genset.in_litres for genset in gensets):
            what = '"linear" prices money, not litres'
            yield Problem(f"{table}.commitment", what, "Use cost_curve gensets.")
    if design.baseline_operation and "baseline" not in design.cases():
        yield Problem("baseline_operation", "there is no baseline", "Remove it, or mark an asset existing.")


def varying_problems(design: Tables, path: str) -> Iterator[Problem]:
    """Why a path cannot take another value in each trial or candidate."""
    try:
        paths.number_type(design, path)
    except InputError as error:
        yield from error.problems
        return
    if path.split(".")[0] in _STEERING or paths.declared(design, path).get("fixed"):
        yield Problem(path, "must be the same throughout a study", "Set it, or sweep it, instead.")


def _named_paths(design: Tables, broken: frozenset[str]) -> Iterator[Problem]:
    named: dict[str, dict[str, Any]] = {
        "uncertainty": design.uncertainty,
        "optimise.variables": design.optimise.variables,
    }
    for table, entries in named.items():
        for path, entry in entries.items():
            if _is_within(path, broken):
                continue
            where = f'{table}."{path}"'
            if problems := list(varying_problems(design, path)):
                yield from (Problem(where, p.what, p.remedy) for p in problems)
            elif table == "optimise.variables" and path in design.uncertainty:
                yield Problem(where, "is also under [uncertainty]", "A number is chosen or drawn, not both.")
            elif table == "uncertainty" and paths.number_type(design, path) is int and not _whole(entry):
                yield Problem(where, "takes whole numbers", 'Use dist = "discrete" with whole values.')


def _acknowledged(design: Tables, broken: frozenset[str]) -> Iterator[Problem]:
    for path in design.warnings.acknowledged:
        try:
            if not _is_within(path, broken):
                paths.get(design, path)
        except InputError as error:
            yield from (Problem(f'warnings.acknowledged: "{path}"', p.what, p.remedy) for p in error.problems)


def _is_within(path: str, tables: frozenset[str]) -> bool:
    return any(f"{path}.".startswith(f"{name}.") for name in tables)


def _whole(distribution: Distribution) -> bool:
    return distribution.values is not None and not any(value % 1 for value in distribution.values)


def normal_correlations(design: Tables) -> tuple[list[str], np.ndarray]:
    """The correlated paths, and the matrix of the normals that give their rank correlations."""
    names = sorted({path for pair in design.correlations for path in pair.between})
    matrix = np.eye(len(names))
    for pair in design.correlations:
        i, j = map(names.index, pair.between)
        matrix[i, j] = matrix[j, i] = 2 * np.sin(np.pi * pair.rank / 6)
    return names, matrix


def _correlations(design: Tables) -> Iterator[Problem]:
    seen, problems = set(), []
    for index, pair in enumerate(design.correlations):
        where = f"correlations.{index}.between"
        for path in pair.between:
            if path not in design.uncertainty:
                remedy = paths.did_you_mean(path, design.uncertainty, "Give it a distribution there.")
                problems.append(Problem(where, f"{path} is not under [uncertainty]", remedy))
        if len(both := frozenset(pair.between)) == 1 or both in seen:
            problems.append(Problem(where, "repeats a path or a pair", "State each pair once."))
        seen.add(both)
    yield from problems
    if seen and not problems and np.linalg.eigvalsh(normal_correlations(design)[1])[0] < -1e-9:
        what = "these ranks cannot all hold at once (their matrix is not positive semidefinite)"
        remedy = "Weaken them, or state the pairs that are missing: those count as 0."
        yield Problem("correlations", what, remedy)
