from itertools import groupby

import numpy as np
import pytest
import rts79
from designs import series_file
from fleets import cost_of, grouped_fleet, plain_duty, random_duty, random_fleet, solve
from hypothesis import given
from hypothesis import strategies as st
from plants import year_of

import mcrisk
from mcrisk.dispatch.commitment import Commitment
from mcrisk.dispatch.fleet import Fleet


def committed(fleet, duty, **options):
    commitment = Commitment(fleet, len(duty.demand_kw), **options)
    return commitment, cost_of(fleet, commitment.commit(duty))


@pytest.mark.parametrize(
    ("times", "hot_starts", "published"),
    [(False, False, 73_273.86), (True, False, 74_109.90), (True, True, 74_004.64)],
)
def test_wood_and_wollenberg(times, hot_starts, published):
    hot, cold = np.array([150, 170, 500, 0.0]), np.array([350, 400, 1100, 0.02])
    btu_per_kwh, no_load = np.array([10440, 9000, 8730, 11900]), [213, 585.62, 684.74, 252]
    fleet = Fleet(
        min_kw=np.array([25, 60, 75, 20]) * 1e3,
        max_kw=np.array([80, 250, 300, 60]) * 1e3,
        cost=np.column_stack([no_load, btu_per_kwh * 2e-6, np.zeros(4)]),
        start_cost=hot if hot_starts else cold,
        cold_extra=(cold - hot) * hot_starts,
        cold_after_h=np.array([4, 5, 5, 0]),
        min_up_h=np.array([4, 5, 5, 1] if times else [1] * 4),
        min_down_h=np.array([2, 3, 4, 1] if times else [1] * 4),
        initial_h=np.array([-5, 8, 8, -6]),
    )
    duty = plain_duty(fleet, np.array([450, 530, 600, 540, 400, 280, 290, 500]) * 1e3)
    assert committed(fleet, duty)[1] == pytest.approx(published, abs=0.005)


@pytest.mark.parametrize("seed", range(12))
def test_the_recursion_matches_a_mixed_integer_program(seed):
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng, [1, 2, 3, 4, 6, 8][seed % 6])
    duty = random_duty(rng, fleet, 20, outages=seed % 3 == 1, reserve=seed % 4 == 3)
    if seed > 8:
        duty = duty._replace(pinned=duty.available & 1)
    commitment, cost = committed(fleet, duty)
    assert commitment.method == "recursion"
    assert cost == pytest.approx(solve(fleet, duty)[0], rel=2e-5)


@pytest.mark.parametrize("seed", range(12))
def test_minimum_times_and_cold_starts_match_a_mixed_integer_program(seed):
    rng = np.random.default_rng(100 + seed)
    units = [2, 3, 4, 4, 6, 7][seed % 6]
    fleet = random_fleet(rng, units, times=True, cold=seed % 2 == 1)
    duty = random_duty(rng, fleet, 40 if units < 5 else 14, outages=seed % 3 == 1, reserve=seed % 4 == 2)
    commitment, cost = committed(fleet, duty)
    assert (commitment.method, commitment.fell_back) == ("search", False)
    assert cost == pytest.approx(solve(fleet, duty)[0], rel=2e-4)


def test_a_full_year_keeps_the_digits_of_a_plain_recursion():
    rng = np.random.default_rng(3)
    fleet = random_fleet(rng, 3)
    fleet = fleet._replace(cost=fleet.cost * [1, 1, 0], initial_h=np.full(3, -9))
    duty = random_duty(rng, fleet, 8760)
    runs = np.array([[state >> unit & 1 for unit in range(3)] for state in range(8)])
    switching = np.maximum(runs[None] - runs[:, None], 0) @ fleet.start_cost
    hourly = np.zeros((8760, 8))
    for state, on in enumerate(runs):
        left_kw = np.maximum(duty.demand_kw - on @ fleet.min_kw, 0)
        for unit in np.argsort(fleet.cost[:, 1]):
            extra_kw = on[unit] * np.minimum(left_kw, fleet.max_kw[unit] - fleet.min_kw[unit])
            hourly[:, state] += on[unit] * (
                fleet.cost[unit, 0] + fleet.cost[unit, 1] * (fleet.min_kw[unit] + extra_kw)
            )
            left_kw = left_kw - extra_kw
        hourly[left_kw > 1e-6, state] = np.inf
    best = switching[0] + hourly[0]
    for costs in hourly[1:]:
        best = (best[:, None] + switching).min(axis=0) + costs
    assert committed(fleet, duty)[1] == pytest.approx(best.min(), rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_shortcuts_lose_nothing_against_the_search_over_all_states(seed):
    # The search takes neither the closed form of one unit nor narrow hours.
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng, [1, 4, 6, 7][seed % 4])
    fleet = fleet._replace(cost=fleet.cost * np.linspace(1, 2, len(fleet.cost))[:, None])
    duty = random_duty(rng, fleet, 8760, outages=seed > 3)
    low_kw = np.maximum(duty.demand_kw - 0.15 * fleet.max_kw.sum(), 0)
    duty = duty._replace(demand_kw=low_kw, capacity_kw=low_kw)
    assert committed(fleet, duty)[1] == pytest.approx(committed(fleet, duty, method="search")[1], rel=1e-6)


@given(st.integers(0, 10_000), st.sampled_from([1, 3, 4, 6, 12, 24]), st.booleans(), st.booleans())
def test_every_schedule_keeps_the_rules_and_is_summed_right(seed, units, times, reserve):
    rng = np.random.default_rng(seed)
    fleet = grouped_fleet(rng, units, min(units, 20) if seed % 2 else -(-units // 3), times=times, cold=times)
    duty = random_duty(rng, fleet, 150, outages=True, reserve=reserve)
    if units > 10:  # up to all that it has, and with a unit that must run
        can_kw = (duty.available[:, None] >> np.arange(units) & 1) @ fleet.max_kw
        kw = np.minimum(duty.demand_kw * (1 + seed % 3 / 2), can_kw)
        duty = duty._replace(
            demand_kw=kw, capacity_kw=np.maximum(kw, duty.capacity_kw), pinned=duty.available & 1
        )
    commitment = Commitment(fleet, 150)
    usage, outputs_kw = commitment.commit(duty), commitment.outputs_kw(duty)
    on, up = (states[:, None] >> np.arange(units) & 1 for states in (commitment.states, duty.available))
    assert (on <= up).all() and not (duty.pinned & ~commitment.states).any()
    if reserve:
        firm_kw, most_kw = (units @ fleet.max_kw - (units * fleet.max_kw).max(axis=1) for units in (on, up))
        assert (firm_kw >= np.minimum(duty.firm_kw, most_kw) * (1 - 1e-6)).all()
    assert (on * fleet.min_kw - 1e-9 <= outputs_kw).all() and (outputs_kw <= on * fleet.max_kw + 1e-9).all()
    np.testing.assert_allclose(outputs_kw.sum(axis=1), np.maximum(duty.demand_kw, on @ fleet.min_kw), 1e-6)
    assert (on @ fleet.max_kw >= np.minimum(duty.capacity_kw, up @ fleet.max_kw) * (1 - 1e-6)).all()
    np.testing.assert_allclose(usage.energy_kwh, outputs_kw.sum(axis=0), rtol=1e-6, atol=1e-3)
    np.testing.assert_allclose(usage.square_kw2h, (outputs_kw**2).sum(axis=0), rtol=1e-6, atol=1)
    np.testing.assert_array_equal(usage.hours, on.sum(axis=0))
    np.testing.assert_array_equal(
        usage.starts, (np.diff(on, axis=0, prepend=[fleet.initial_h > 0]) > 0).sum(axis=0)
    )
    for unit in range(units):
        spells = [(runs, list(hours)) for runs, hours in groupby(range(150), on[:, unit].__getitem__)]
        for runs, hours in spells[1:-1]:
            broke = not up[hours[0] : hours[-1] + 2, unit].all()
            assert broke or len(hours) >= (fleet.min_up_h if runs else fleet.min_down_h)[unit]


@pytest.mark.parametrize("times", [False, True])
def test_the_beam_stays_near_the_exact_methods_on_unlike_units(times):
    rng = np.random.default_rng(7)
    fleet = random_fleet(rng, 8, times=times)
    duty = random_duty(rng, fleet, 1000)
    exact, bounded = committed(fleet, duty)[1], committed(fleet, duty, method="beam")[1]
    assert exact * (1 - 2e-4) <= bounded <= exact * 1.002


def test_large_fleets_are_committed_near_a_mixed_integer_program():
    gaps = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        fleet = grouped_fleet(rng, 11 + 5 * seed, 2 + seed % 4, times=seed % 2 == 1)
        duty = random_duty(rng, fleet, 16)
        gaps.append(committed(fleet, duty)[1] / solve(fleet, duty, gap=1e-4)[1] - 1)
    assert min(gaps) > -1e-6 and np.mean(gaps) < 0.002 and max(gaps) < 0.006


def test_the_program_gives_the_same_for_counts_as_for_single_units():
    rng = np.random.default_rng(1)
    fleet = grouped_fleet(rng, 5, 2, times=True)
    duty = random_duty(rng, fleet, 12)
    apart = fleet._replace(start_cost=fleet.start_cost + 1e-9 * np.arange(5))
    assert solve(fleet, duty)[0] == pytest.approx(solve(apart, duty)[0], rel=1e-6)


def test_rts_79_has_its_published_loss_of_load(tmp_path):
    """9.394 h and 1176 MWh a year. The design's last day is one more than the system's."""
    out_mw = np.ones(1)
    for count, mw, _, rate, *_ in rts79.UNITS:
        for _ in range(count):
            out_mw = np.convolve(out_mw, np.r_[1 - rate, np.zeros(mw - 1), rate])
    short_mw = rts79.load_kw()[:8736, None] / 1e3 - (3405 - np.arange(3406))
    assert ((short_mw > 1e-6) @ out_mw).sum() == pytest.approx(9.394, abs=1e-3)
    run = year_of(mcrisk.load_design(rts79.design(series_file(tmp_path, "load", rts79.load_kw()))))
    hours = run.hours()
    np.testing.assert_allclose(hours["genset_kw"] + hours["unserved_kw"], rts79.load_kw(), rtol=1e-6)


def test_a_search_that_runs_out_of_room_says_so_and_still_keeps_the_rules():
    fleet = random_fleet(np.random.default_rng(0), 1)
    fleet = fleet._replace(min_down_h=np.array([8]), start_cost=np.zeros(1), initial_h=np.array([-9]))
    duty = plain_duty(fleet, [150, 0, 0, 0, 0, 0, 150])
    commitment, _ = committed(fleet, duty, lookback_h=1)
    assert commitment.fell_back and commitment.states.tolist() == [1] * 7
