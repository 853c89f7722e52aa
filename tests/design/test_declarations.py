"""Keys and ledger columns say what they are, and only the technologies know one another's names."""

import ast
from pathlib import Path

import numpy as np
import pytest
from designs import diesel, flat

import mcrisk
from mcrisk.design import paths
from mcrisk.design.effects import RULES, needs_simulation
from mcrisk.finance.ledger import NAMED_COLUMNS, SYSTEM_COLUMNS, Ledger
from mcrisk.keys import physics
from mcrisk.technologies import TECHNOLOGIES
from mcrisk.technologies.geothermal import Geothermal

PACKAGE = Path(mcrisk.__file__).parent


def tables(table=mcrisk.Design):
    inner = {t for field in table.model_fields.values() for t in paths.tables_in(field.annotation)}
    return {table}.union(*map(tables, inner))


@pytest.mark.parametrize("table", sorted(tables(), key=lambda table: table.__name__))
def test_every_key_says_what_it_moves_and_every_number_its_unit(table):
    for name, field in table.model_fields.items() - {("type", table.model_fields.get("type"))}:
        declared, is_number = field.json_schema_extra, {int, float} & set(paths.leaf_types(field.annotation))
        assert declared["moves"] in ("physics", "money", "setting") and declared.get("rule", "fuel") in RULES
        assert bool(declared.get("unit")) == (bool(is_number) and name != "rows"), name  # those are labels
        for ending, unit in {"_kw": "kW", "_kwh": "kWh", "_mwh": "MWh", "_ms": "m/s", "_h": "h"}.items():
            assert not name.endswith(ending) or unit in declared["unit"], name


def test_a_key_is_simulated_by_what_it_declares_and_not_by_its_name():
    class Well(Geothermal):
        co2_capex_share: float = physics("It sounds like money.", 0.5, "share")
        undeclared_capex: float = 1.0

    design = mcrisk.load_design(flat({"diesel": diesel()}))
    design = paths.replace(design, {"assets.well": Well(type="geothermal", capacity_kw=1, capex_per_kw=1)})
    simulated = {key: needs_simulation(design, f"assets.well.{key}") for key in Well.model_fields}
    assert simulated["co2_capex_share"] and simulated["undeclared_capex"] and not simulated["capex_per_kw"]


@pytest.mark.parametrize("name", ["load_kw", "g1.kwhs", "g1.load_kwh", "kwh", "g1.hours.x"])
def test_a_misspelt_ledger_column_is_an_error(name):
    ledger = Ledger(1, 2)
    assert not ledger["g1.kwh"].any() and not ledger["g1.hours.12"].any()
    with pytest.raises(KeyError, match="not a column"):
        ledger[name]
    with pytest.raises(KeyError, match="not a column"):
        ledger.write(0, {name: np.zeros(2)})


def test_the_manual_explains_every_ledger_column():
    text = (Path(__file__).resolve().parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
    section = text.partition("## The ledger")[2].partition("\n## ")[0]
    assert [name for name in SYSTEM_COLUMNS | NAMED_COLUMNS if f"`{name}`" not in section] == []


def test_no_code_outside_the_technologies_compares_an_asset_with_a_type():
    """import-linter keeps their classes in; this keeps their names in."""
    types = {kind.model_fields["type"].annotation.__args__[0] for kind in TECHNOLOGIES}
    asking = []
    for file in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("technologies/*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Compare):
                words = {getattr(n, "attr", None) or getattr(n, "value", None) for n in ast.walk(node)}
                if "type" in words and words & types:
                    asking.append(f"{file.name}: {ast.unparse(node)}")
    assert asking == []
