"""Why a program has no solution: which requirement is in the way, and how far it would have to give."""

import time

import numpy as np

from mcrisk.planning.linear import add
from mcrisk.planning.model import Model, Requirement

_GAP = 1e-4


def explain(model: Model) -> list[str]:
    """Each requirement that would do if it alone were eased; if there is none, those that must all give."""
    deadline = time.monotonic() + model.design.plan.time_limit_s

    def eased(free: list[Requirement], least: Requirement) -> np.ndarray | None:
        program = model.program.copy()
        for requirement in free:
            program.high[requirement.short.columns] = np.inf
        x = program.solve(add([least.short.sum()]), _GAP, deadline - time.monotonic()).x
        return None if x is None else least.short.at(x)

    def reasons(alone: bool) -> dict[str, str | None]:
        found = ((r, eased([r] if alone else model.requirements, r)) for r in model.requirements)
        return {
            r.key: r.says(short) if short.max() > 1e-6 else None for r, short in found if short is not None
        }

    found = reasons(alone=True)
    if found and not any(found.values()):
        return [
            "optimise.constraints.max_curtailed_fraction: it can be met only by burning energy in storage "
            "that charges and discharges at once. Raise it, or allow smaller sources or more storage."
        ]
    if found:
        lead = ["Easing any one of these would do."] if len(found) > 1 else []
    else:
        found, lead = reasons(alone=False), ["Easing one requirement is not enough."]
    if lines := [f"{key}: {text}" for key, text in found.items() if text]:
        return [*lead, *lines]
    if found:
        return [f"Each of these can be met alone, but two or more must be eased: {', '.join(found)}."]
    if time.monotonic() >= deadline:
        return ["No plan exists, and plan.time_limit_s ran out before the cause was found. Raise it."]
    return [
        "No plan exists even with every requirement eased. Look for a battery that nothing can keep above "
        "its lowest state of charge, or gensets whose minimum up and down times cannot be kept."
    ]
