"""Turn pydantic's errors into problems with a key, a value and a remedy."""

import json
import re
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError

from mcrisk.design.paths import did_you_mean, leaf_types, tables_in
from mcrisk.errors import InputError, Problem

_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}
_EXPECTED = {
    "float_type": "a number, without quotes or a unit",
    "finite_number": "a finite number",
    "int_type": "a whole number, without quotes or a decimal point",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "tuple_type": "a list in square brackets",
    "dict_type": "a table",
    "model_type": "a table",
    "model_attributes_type": "a table",
}


def explain(error: ValidationError, root: type[BaseModel]) -> list[Problem]:
    """One problem for each fault that pydantic found."""
    problems: dict[str, Problem] = {}
    details = error.errors()
    for detail in details:
        steps, owner = _locate(root, detail["loc"])
        # A list whose items are wrong is also reported as too short.
        if detail["type"] == "too_short" and len(detail["input"]) >= detail["ctx"]["min_length"]:
            continue
        for problem in _problems(dict(detail), steps, owner):
            # Each branch of a union complains: the first will do.
            problems.setdefault(problem.where if detail["type"] in _EXPECTED else str(problem), problem)
    return list(problems.values())


def _locate(root: type[BaseModel], location: tuple[int | str, ...]) -> tuple[list[str], type[BaseModel]]:
    """The user's steps to a fault, without pydantic's union tags, and the table that holds the last."""
    steps: list[str] = []
    owner, candidates, named = root, [root], False
    for step in map(str, location):
        if named:  # a key that the user chose
            named = False
        elif len(candidates) > 1:
            candidates = [c for c in candidates if get_args(c.model_fields["type"].annotation) == (step,)]
            continue
        elif re.match(r"<|(str|int|float|bool)$|[\w-]+\[", step):
            continue
        elif candidates and not step.isdecimal():
            owner = candidates[0]
            annotation = owner.model_fields[step].annotation if step in owner.model_fields else None
            candidates, named = tables_in(annotation), get_origin(annotation) is dict
        steps.append(step)
    return steps, owner


def _show(value: Any) -> str:
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= 60 else f"{text[:57]}…"


def _problems(detail: dict[str, Any], steps: list[str], owner: type[BaseModel]) -> Iterator[Problem]:
    kind, value, context = detail["type"], detail["input"], detail.get("ctx", {})
    where, shown = ".".join(steps), _show(value)
    field = owner.model_fields.get(steps[-1]) if steps else None
    if isinstance(context.get("error"), InputError):
        for problem in context["error"].problems:
            yield Problem(".".join(filter(None, [where, problem.where])), problem.what, problem.remedy)
    elif kind == "extra_forbidden":
        remedy = did_you_mean(steps[-1], owner.model_fields)
        what = "unknown table" if isinstance(value, dict) else f"unknown key (= {shown})"
        yield Problem(where, what, remedy)
    elif kind == "missing":
        yield Problem(where, "is missing", f"Add it. {field.description or '' if field else ''}")
    elif kind == "union_tag_not_found":
        yield Problem(f"{where}.type", "is missing", 'Say what it is, such as type = "genset".')
    elif kind == "union_tag_invalid":
        known = re.findall(r"'(\w+)'", context["expected_tags"])
        yield Problem(f"{where}.type", f'"{context["tag"]}" is unknown', did_you_mean(context["tag"], known))
    elif kind == "literal_error":
        literals = [t for t in leaf_types(field.annotation) if get_origin(t) is Literal] if field else []
        known = [str(choice) for literal in literals for choice in get_args(literal)]
        remedy = did_you_mean(str(value), known, f"Use {context['expected']}.")
        yield Problem(where, f"{shown} is unknown", remedy)
    elif kind in _BOUNDS:
        name, words = _BOUNDS[kind]
        limit = context[name]
        remedy = f"Write a number that is {words} {limit:,.10g}."
        if name[0] == "l" and limit == 1 and 1 <= value <= 100:
            remedy = f"Rates and shares are fractions: for {value:g} %, write {value / 100:g}."
        yield Problem(where, f"{shown} is not {words} {limit:,.10g}", remedy)
    elif kind in _EXPECTED:
        yield Problem(where, f"{shown} cannot be used", f"Write {_EXPECTED[kind]}.")
    else:
        advice = field.description if field and field.description else "Correct it."
        yield Problem(where, f"{shown}: {detail['msg'].replace('Tuple', 'the list')}", advice)
