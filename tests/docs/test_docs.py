"""The manual is true: its commands run, its generated pages are current, and its links lead somewhere."""

import ast
import inspect
import re
import runpy
import shlex
import textwrap
import tomllib
from pathlib import Path

import climates
import pytest
from designs import EXAMPLES, flat, warned
from typer.testing import CliRunner

import mcrisk
import synth
from mcrisk.cli import app
from mcrisk.design.json_schema import json_schema

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("studies/*/README.md")]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return [textwrap.dedent(code) for code in re.findall(rf"```{language}\n(.*?) *```", text, re.S)]


def test_the_tutorial_runs_and_ends_as_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "docs" / "tutorial" / "standins.py"), run_name="__main__")
    design = blocks("tutorial.md", "toml")[0].replace("trials = 2048", "trials = 256")
    quicker = design.replace("[optimise]\n", "[optimise]\nsearch_trials = 4\nstarts = 1\n")
    Path("design.toml").write_text(quicker, encoding="utf-8")
    for line in "".join(blocks("tutorial.md", "sh")).splitlines():
        ran = CliRunner().invoke(app, shlex.split(line)[1:])
        assert ran.exit_code == 0, ran.output
    exec(blocks("tutorial.md", "python")[0].replace("trials=100", "trials=10"), {})
    first, sized = mcrisk.load_result("results").summary, mcrisk.load_result("sized", "compare").compare
    assert warned(first) == {}
    assert first["drivers"][0]["name"] == "finance.fuel_price_per_l"
    assert sized.difference[1] > 0 and sized.probability_of_loss[1] < first["probability_of_loss"]["low"]


@pytest.mark.parametrize("page", ["reference.md", "api.md"])
def test_a_generated_page_is_current(page):
    write = runpy.run_path(str(ROOT / "docs" / "generate.py"))["PAGES"][page]
    assert (ROOT / "docs" / page).read_text(encoding="utf-8") == write(), "python docs/generate.py"


def public_callables():
    for package in (mcrisk, synth):
        for thing in (getattr(package, name) for name in package.__all__):
            if inspect.isfunction(thing) or (package is synth and thing is not synth.FitError):
                yield thing
            yield from (getattr(thing, name) for name in ("draw", "fit", "plot") if hasattr(thing, name))


@pytest.mark.parametrize("thing", list(public_callables()), ids=lambda thing: thing.__qualname__)
def test_a_public_function_names_and_describes_its_parameters_and_its_result(thing):
    text = inspect.getdoc(thing)
    section = text.partition("\nParameters\n----------\n")[2].partition("\n\n")[0]
    described = [name for line in re.findall(r"(?m)^\*?(\w.*?) : ", section) for name in line.split(", ")]
    assert described == [name for name in inspect.signature(thing).parameters if name != "self"]
    assert inspect.isclass(thing) or "\nReturns\n-------\n" in text


@pytest.mark.parametrize("word", [r"(?<![`\"])upkeep", r"dear(er|est)?", "stores", "end value"])
def test_the_manual_and_the_code_use_the_words_of_the_trade(word):
    texts = {page: page.read_text(encoding="utf-8") for page in PAGES}
    for file in Path(mcrisk.__file__).parent.rglob("*.py"):  # comments may be terse; messages may not
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        about = {node.value for node in nodes if isinstance(node, ast.Expr)}
        said = (str(n.value) for n in nodes if isinstance(n, ast.Constant) and n not in about)
        texts[file] = "\n".join(text for text in said if " " in text)
    assert [file.name for file, text in texts.items() if re.search(rf"(?i)\b{word}\b", text)] == []


def test_the_json_schema_takes_the_examples_and_refuses_faults():
    jsonschema = pytest.importorskip("jsonschema")
    validator = jsonschema.Draft202012Validator(json_schema())
    validator.check_schema(validator.schema)
    for example in EXAMPLES:
        validator.validate(tomllib.loads(example.read_text(encoding="utf-8")))
    for fault in ({"discount_rate": 5}, {"yaers": 3}, {"years": 500}):
        assert not validator.is_valid(flat(finance=fault))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_examples_of_events_and_mini_grids_run():
    storms = tomllib.loads(blocks("events.md", "toml")[0])
    result = mcrisk.run(flat(**storms | {"assets": flat()["assets"] | storms["assets"]}), trials=20)
    assert result.events.event.tolist() == ["cyclone", "grid"] and warned(result) == {}
    village = mcrisk.run(flat(**tomllib.loads("".join(blocks("mini-grids.md", "toml")))), trials=20)
    assert 0.5 < village.summary["arrivals"][0]["probability"]["value"] < 1


def test_the_examples_of_hydro_and_of_changing_rules_run(tmp_path):
    tables = tomllib.loads(blocks("hydro.md", "toml")[0] + blocks("dispatch.md", "toml")[0])
    tables["river"]["file"] = climates.write_days(tmp_path / "flow.csv", climates.river("flashy", 20))
    result = mcrisk.run(flat(**tables | {"assets": flat()["assets"] | tables["assets"]}), trials=5)
    assert result.assets.set_index("asset").delivered_kwh["falls"] > 0 and warned(result) == {}


def test_the_example_of_project_finance_runs():
    design = tomllib.loads(blocks("project-finance.md", "toml")[0])
    result = mcrisk.run(flat(finance={"years": 20}, **design), trials=20)
    assert [loan["amount"] > 0 for loan in result.summary["loans"]] == [True, True] and warned(result) == {}
