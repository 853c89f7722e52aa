"""The search and the box alone, on functions whose optimum a solver or a formula gives."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from mcrisk.design.optimise import Variable
from mcrisk.sizing.nsga2 import thinned, undominated
from mcrisk.sizing.search import Search
from mcrisk.sizing.space import Space


def box(*ranges):
    keys = ("low", "high", "step")
    return Space({f"v{i}": Variable(**dict(zip(keys, r, strict=False))) for i, r in enumerate(ranges)})


def solved(space, function, start):
    search = Search(space, lambda points: np.array([function(*point) for point in points]))
    return search, search.polish(search.hop(search.settle(space.snap(start))))


@pytest.mark.parametrize("stepped", [0, 1])
@pytest.mark.parametrize("seed", range(18, 30))
def test_kinked_problems_end_where_an_integer_program_does(seed, stepped):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 5)
    price, gives, needs = rng.uniform(0.2, 1, count), rng.uniform(0, 1.5, (6, count)), rng.uniform(0.3, 1, 6)
    uses = rng.uniform(0, 1, (seed % 3, count))
    least = uses.sum(axis=1) * rng.uniform(0.2, 0.6, len(uses))
    exact = milp(
        np.r_[price / 10, np.full(6, 0.5)],
        constraints=LinearConstraint(
            np.block([[gives / 10, np.eye(6)], [uses / 10, np.zeros((len(uses), 6))]]), np.r_[needs, least]
        ),
        bounds=Bounds(0, 10),
        integrality=np.arange(count + 6) < stepped,
    )

    def function(*point):
        x = np.array(point) / 1000
        return [x @ price + np.maximum(needs - gives @ x, 0).sum() / 2, *(uses @ x - least)]

    space = box(*[(0, 1000, 100) if i < stepped else (0, 1000) for i in range(count)])
    search, point = solved(space, function, rng.uniform(0, 1000, count))
    broken, cost = search.rank(point)
    assert broken == 0
    assert cost == pytest.approx(exact.fun, rel=1e-3)


def test_a_curved_limit_is_met_at_lagranges_point():
    search, point = solved(box((0, 10), (0, 10)), lambda x, y: [(x + 4 * y) / 20, (x * y - 9) / 20], [9, 9])
    assert point == pytest.approx((6, 1.5), rel=0.01)
    assert search.binding(point) == [0]


def test_a_limit_that_is_flat_once_met_is_approached_from_inside():
    def function(x, y):
        return [(x + 4 * y) / 20, 1e-12 - max(9 - x * y, 0) / 20]

    _, (x, y) = solved(box((0, 10), (0, 10)), function, [9, 9])
    assert x * y >= 9 - 1e-9
    assert x + 4 * y == pytest.approx(12, rel=2e-3)


def test_an_answer_far_smaller_than_its_range_is_still_exact():
    _, point = solved(box((0, 1e6)), lambda x: [abs(x - 731) / 1e6], [9e5])
    assert point[0] == pytest.approx(731, rel=0.005)


def test_building_none_is_found_behind_a_fixed_cost():
    _, point = solved(box((0, 10)), lambda x: [(x > 0) * 0.7 + (x - 6) ** 2 / 100], [7])
    assert point == (0,)


def test_without_a_feasible_point_the_closest_is_returned():
    search, point = solved(box((0, 10), (0, 10)), lambda x, y: [x + (y - 3) ** 2, x / 10 - 2], [1, 9])
    assert point == pytest.approx((10, 3), abs=0.05)
    assert search.rank(point)[0] == pytest.approx(1)


@given(st.floats(-1e4, 1e4), st.floats(1e-3, 1e6), st.floats(0, 1), st.floats(-0.5, 1.5))
def test_snapped_points_are_in_range_on_steps_and_stay_put(low, width, unit, share):
    step = width * unit if unit > 0.01 else None
    space = box((low, low + width, step))
    point = space.from_unit(np.array([share]))
    assert low <= point[0] <= low + width + 1e-6 * width
    assert space.snap(point) == pytest.approx(point, abs=1e-4 * width)
    if step:
        units = (point[0] - low) / step
        assert units == pytest.approx(round(units), abs=1e-2)


@given(st.lists(st.tuples(*[st.integers(0, 5)] * 3), min_size=1, max_size=30))
def test_undominated_rows_are_those_of_the_definition(rows):
    beaten = {a for a in rows for b in rows if a != b and all(y <= x for x, y in zip(a, b, strict=True))}
    assert [rows[i] for i in undominated(np.array(rows))] == sorted(set(rows) - beaten)


def test_thinning_keeps_the_ends_and_spreads_the_rest():
    x = np.linspace(0, 1, 101) ** 3
    assert x[thinned(np.column_stack([x, 1 - x]), 5)] == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=0.02)
