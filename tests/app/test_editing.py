"""The page edits the design's file and nothing else in it, through forms that come from the schema."""

import html
import re
import tomllib

import pytest
from designs import EXAMPLES
from hypothesis import given, settings
from hypothesis import strategies as st

import mcrisk
from mcrisk.app import document, keys
from mcrisk.app.actions import EMPTY_SITE
from mcrisk.app.messages import plain
from mcrisk.app.screens import TITLES
from mcrisk.design.checks import varying_problems
from mcrisk.technologies import TECHNOLOGIES

KINDS = [kind.model_fields["type"].annotation.__args__[0] for kind in TECHNOLOGIES]
TEXT = '</textarea><script>alert(1)</script> & "島" {{ 7 }}'


def comments(text):
    return re.findall(r"(?m)(?:^|\s)(#.*)", text)


def row(page, path):
    """The words of a field's row, up to the next."""
    found = page.partition(f'id="k-{path.replace(".", "-")}-row"')[2].split('-row"')[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", found)).split())


def test_an_edit_changes_its_value_and_no_other_letter(desk, small):
    desk.set("assets.well.capex_per_kw", "7 500", was="9000")
    assert desk.text == small.replace("9000", "7500")
    desk.do("undo")
    assert desk.text == small
    desk.file.write_bytes(small.replace("\n", "\r\n").encode())
    desk.set("finance.discount_rate", "7.5 %", was="0.08")
    assert desk.file.read_bytes() == small.replace("0.08", "0.075").replace("\n", "\r\n").encode()


@pytest.mark.parametrize(
    ("path", "typed", "value"),
    [
        ("finance.tax_rate", "25%", 0.25),
        ("finance.lost_load_per_mwh", "1e4", 10000),
        ("finance.lost_load_per_mwh", "1,200", "1,200"),
        ("finance.lost_load_per_mwh", "5%", "5%"),
        ("finance.depreciation_shares", "0.5\t0.5", [0.5, 0.5]),
        ("assets.diesel.must_run", "true", True),
        ("load.column", "2", "2"),
        ("load.column", '["L1", "L2"]', ["L1", "L2"]),
        ("load.file", "C:\\data\\new.csv", "C:\\data\\new.csv"),
        ("load.rows", '"Read Type" = "Import"', {"Read Type": "Import"}),
        ("ppa.assets", "pv, battery", ["pv", "battery"]),
        ("assets.well.converter.efficiency_curve", "[0.1, 0.9], [1, 0.95]", [[0.1, 0.9], [1, 0.95]]),
    ],
)
def test_what_is_typed_is_read_by_its_key(desk, path, typed, value):
    shown = desk.set(path, typed)["was"]
    assert document.at(desk.data, tuple(path.split("."))) == value
    assert (
        desk.set(path, "", was=shown)["was"] == "" and document.at(desk.data, tuple(path.split("."))) is None
    )


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_every_value_of_an_example_is_shown_as_it_is_read(example):
    data = tomllib.loads(example.read_text(encoding="utf-8"))
    for steps, value in document.leaves(data):
        key = keys.key_at(steps, data)
        assert key is not None and key.parsed(key.shown(value)) == value, steps


@settings(max_examples=30)
@given(example=st.sampled_from(EXAMPLES), data=st.data())
def test_any_edit_of_an_example_keeps_the_other_values_and_comments(example, data):
    text = example.read_text(encoding="utf-8")
    before = dict(document.leaves(tomllib.loads(text)))
    steps = data.draw(st.sampled_from(list(before)))
    steps = data.draw(st.sampled_from([steps, (*steps[:-1], "new"), (*steps[:-1], "new", "inner")]))
    value = data.draw(st.sampled_from([7, 0.125, TEXT, [1, 2], True]))
    edited = document.edited(text, [(steps, value)])
    assert dict(document.leaves(tomllib.loads(edited))) == before | {steps: value}
    assert set(comments(edited)) >= set(comments(text)) or isinstance(before.get(steps), list)


def test_removing_an_asset_keeps_the_comments_of_the_next_table(desk, small):
    desk.do("vary", how="draw", path="assets.well.capex_per_kw")
    desk.do("vary", how="draw", path="finance.fuel_price_per_l")
    desk.do("vary", how="size", path="assets.well.capacity_kw")
    desk.do("add", steps=["correlations"])
    desk.set(["correlations", 0, "between"], "assets.well.capex_per_kw, finance.fuel_price_per_l")
    desk.set(["correlations", 0, "rank"], "0.5")
    assert mcrisk.load_design(desk.file).correlations[0].rank == 0.5
    desk.do("remove", steps=["assets", "well"])
    design = mcrisk.load_design(desk.file)
    assert (list(design.uncertainty), design.correlations, design.optimise.variables) == (
        ["finance.fuel_price_per_l"],
        (),
        {},
    )
    assert "# Money comes last.\n[finance]" in desk.text


def test_an_edit_never_overwrites_one_made_on_disk(desk, small):
    desk.file.write_text(small.replace("years = 3", "years = 5"))
    assert desk.set("finance.years", "4", was="3")["conflict"] == "5"
    desk.set("finance.price_per_mwh", "450", was="400")
    assert (desk.data["finance"]["years"], desk.data["finance"]["price_per_mwh"]) == (5, 450)
    assert "conflict" in desk.set([], "name = 'other'", was=small)
    desk.file.write_text(small)
    desk.do("undo")
    assert desk.text == small and "exists already" in desk.do("begin", example="faial")["error"]


def test_each_kind_of_distribution_keeps_about_the_same_spread(desk):
    desk.do("vary", how="draw", path="finance.fuel_price_per_l")
    steps, was = ["uncertainty", "finance.fuel_price_per_l", "dist"], "triangular"
    for kind in ("normal", "pert", "lognormal", "uniform", "discrete", "samples", "triangular"):
        was = desk.set(steps, kind, was=was)["was"]
        drawn = desk.data["uncertainty"]["finance.fuel_price_per_l"]
        low, middle, high = mcrisk.quantiles(drawn, [0.1, 0.5, 0.9])
        assert (
            drawn["dist"] == kind
            and 0.8 < low < middle == pytest.approx(1.1, abs=0.03)
            and middle < high < 1.4
        )
    assert "8 in 10 fall between" in desk.screen("/money/")
    assert "Give it one first" in desk.do("vary", how="draw", path="finance.interest_rate")["error"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_technology_gets_its_form_from_the_schema(desk, kind):
    page = desk.screen(desk.do("add", steps=["assets"], type=kind)["go"].partition("the-token")[2])
    table = TECHNOLOGIES[KINDS.index(kind)]
    places = {
        name: page.find(f'id="k-assets-{kind}-{name}"') for name in table.model_fields if name != "type"
    }
    assert -1 not in places.values() and set(table.common) <= set(places)
    assert all(places[name] < places["first_year"] for name in table.hints()["common"])
    for name in (
        name for name, field in table.model_fields.items() if field.is_required() and name != "type"
    ):
        assert "Is missing" in row(page, f"assets.{kind}.{name}") and table.declared(name)["unit"] in page


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_only_numbers_that_can_be_drawn_are_offered(desk, example):
    desk.file.write_bytes(example.read_bytes())
    design = mcrisk.load_design(example)
    pages = "".join(desk.screen(f"/{screen}/") for screen in ("site", "money", "risk", "run"))
    offered = re.findall(r'data-how="draw" data-path="(.*?)"', pages)
    offered += re.findall('value="(.*?)"', re.findall('(?s)<select name="path".*?</select>', pages)[0])
    refused = [problem.what for path in offered for problem in varying_problems(design, plain(path))]
    assert "finance.discount_rate" in offered and refused == []
    assert '<option value="finance.years"' in desk.screen("/run/")  # to be swept


def test_every_common_key_is_a_key():
    for name, table in mcrisk.schema()["$defs"].items():
        assert set(table.get("common", ())) <= set(table["properties"]), name


def test_an_error_stands_beside_its_field(desk, small):
    desk.file.write_text(small.replace("price_per_mwh = 400", "price_per_kwh = -1\nyaers = 2"))
    desk.set("finance.tax_rate", "25")
    page = desk.screen("/money/")
    assert "for 25 %, write 0.25" in row(page, "finance.tax_rate") and "On EBITDA" in row(
        page, "finance.tax_rate"
    )
    assert "Did you mean years?" in row(page, "finance.yaers")
    assert "EUR/kWh" in row(page, "finance.price_per_mwh") and "is not at least 0" in row(
        page, "finance.price_per_mwh"
    )


@pytest.mark.parametrize(
    "text",
    [
        *(example.read_text(encoding="utf-8") for example in EXAMPLES),
        EMPTY_SITE,
        "name = 5\nsite = 1\nload = [1]\nassets = 2\n"
        "loans = 3\nuncertainty = 4\noptimise = 5\nsimulation = 6\nodd = 2024-01-01",
        "[assets]\na = 1\nb = {}\nc = { type = 'ufo', x = nan }\n"
        "[uncertainty]\nx = 1\ny.z = { dist = 'odd' }\n[optimise]\nvariables = 1",
    ],
    ids=lambda text: text[:12],
)  # fmt: skip
def test_every_screen_shows_any_design(desk, text):
    desk.file.write_text(text, encoding="utf-8")
    assets = desk.data.get("assets")
    names = list(assets)[:3] if isinstance(assets, dict) else []
    for path in [*(f"/{screen}/" for screen in TITLES), *(f"/system/?asset={name}" for name in names)]:
        ids = re.findall(r' id="([^"]+)"', desk.screen(path))
        assert len(ids) == len(set(ids)) > 10
    assert desk.text == text


def test_a_file_that_is_no_toml_opens_where_it_can_be_mended(desk, small):
    desk.file.write_text("name = Skerry\n")
    assert "is not valid TOML" in desk.screen("/money/") and "<textarea" in desk.screen("/money/")
    assert "File screen" in desk.set("finance.years", "5")["error"]
    desk.set([], small, was="name = Skerry\n")
    assert desk.text == small
    desk.file.write_bytes(small.replace("Skerry", "Île").encode("cp1252"))
    assert "not UTF-8" in desk.screen("/file/") and "not UTF-8" in desk.set("name", "x")["error"]


def test_users_text_stays_text(desk):
    name = TEXT.replace('"', "'")
    desk.set("name", TEXT, was="Skerry")
    desk.set("currency", TEXT)
    desk.set("finance.years", TEXT, was="3")
    desk.do("add", steps=["loans"], name=name)
    paths = [desk.do("add", steps=["assets"], type="pv", name=name)["go"].partition("the-token")[2]]
    for path in [*paths, *(f"/{screen}/" for screen in TITLES)]:
        page = desk.screen(path)
        assert "<script>" not in page and TEXT in html.unescape(page)
    assert "without a point" in desk.do("add", steps=["loans"], name="a.b")["error"]
