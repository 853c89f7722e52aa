"""The manual is true: its commands run, its generated page is current, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path

import pytest
from designs import FAIAL, SAND_POINT, flat, warned
from typer.testing import CliRunner

import mcrisk
from mcrisk.cli import app
from mcrisk.design import reference

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("studies/*/README.md")]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return [textwrap.dedent(code) for code in re.findall(rf"```{language}\n(.*?) *```", text, re.S)]


def test_the_tutorial_runs_and_ends_as_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "docs" / "tutorial" / "standins.py"), run_name="__main__")
    Path("design.toml").write_text(blocks("tutorial.md", "toml")[0], encoding="utf-8")
    for line in "".join(blocks("tutorial.md", "sh")).splitlines():
        ran = CliRunner().invoke(app, shlex.split(line)[1:])
        assert ran.exit_code == 0, ran.output
    exec(blocks("tutorial.md", "python")[0], {})
    first, sized = mcrisk.load_result("results").summary, mcrisk.load_result("sized", "compare").compare
    assert warned(first) == {}
    assert first["drivers"][0]["name"] == "finance.fuel_price_per_l"
    assert sized.difference[1] > 0 and sized.probability_of_loss[1] < first["probability_of_loss"]["low"]


def test_the_steps_of_adding_a_technology(tmp_path):
    package = Path(shutil.copytree(Path(mcrisk.__file__).parent, tmp_path / "mcrisk"))
    table, model = blocks("adding-a-technology.md", "python")

    def edit(name, old, new):
        text = (package / name).read_text(encoding="utf-8")
        assert old in text
        (package / name).write_text(text.replace(old, new, 1), encoding="utf-8")

    edit("design/assets/sources.py", "class Geothermal", f"{table}\n\nclass Geothermal")
    edit(
        "design/assets/__init__.py",
        "AnyAsset = Annotated[",
        "from .sources import River\nAnyAsset = Annotated[River |",
    )
    (package / "plant" / "river.py").write_text(model)
    edit("plant/__init__.py", "import geothermal,", "import river, geothermal,")
    edit("plant/__init__.py", '"pv":', '"river": river.profile, "pv":')
    river = {"type": "river", "capacity_kw": 100, "capex_per_kw": 1, "monthly_share": [0.5] + [0] * 11}
    code = f"import mcrisk; print(mcrisk.run({flat({'r': river})}).years.renewable_kwh[0])"
    printed = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert float(printed.stdout or "nan") == 50 * 744, printed.stderr


def test_the_reference_is_current():
    written = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert written == reference.markdown(), "python -m mcrisk.design.reference > docs/reference.md"


def test_the_json_schema_takes_the_examples_and_refuses_faults():
    jsonschema = pytest.importorskip("jsonschema")
    validator = jsonschema.Draft202012Validator(reference.json_schema())
    validator.check_schema(validator.schema)
    for example in (FAIAL, SAND_POINT):
        validator.validate(tomllib.loads(example.read_text(encoding="utf-8")))
    for fault in ({"discount_rate": 5}, {"yaers": 3}, {"years": 500}):
        assert not validator.is_valid(flat(finance=fault))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
