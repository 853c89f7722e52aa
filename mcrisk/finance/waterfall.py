"""A year's cash goes to the lenders, then to their reserve, and then to the owners unless it is locked up."""

import numpy as np

from mcrisk.finance.tax import taxed
from synth.compiling import kernel, step

# What is given, by trial and year. The lines from INTEREST on are in proportion to the debt.
CASH, OTHER, PROFIT, TAX_RATE, INTEREST, DUE, FUNDED, TARGET, LOCK_UP = range(9)
# And by trial.
LOSS_YEARS, SUPPORT, ARREARS_RATE, RESERVE_RATE = range(4)
OUTCOMES = ("reserve", "reserve_interest", "locked_cash", "arrears", "debt_paid")
# Rounding must not turn a loan that is just covered into a default.
_ROUNDING = 1e-9
_LEAST_MULTIPLE, _MOST_MULTIPLE = 1e-6, 1e6


@step
def _lifetime(
    given: np.ndarray, rules: np.ndarray, scale: float, losses: np.ndarray, out: np.ndarray
) -> float:
    """One trial, with a multiple of its debt. Returns the least that was to spare in any year's payment.

    CASH is the CFADS before tax. OTHER is what comes in beside it, or goes out after the lenders are paid.
    """
    reserve = locked = arrears = cleared = 0.0
    support, spare = rules[SUPPORT], np.inf
    for year in range(given.shape[1]):
        profit = given[PROFIT, year] - scale * given[INTEREST, year]
        profit, cleared = taxed(profit, year, int(rules[LOSS_YEARS]), losses, cleared)
        cfads = given[CASH, year] - given[TAX_RATE, year] * profit
        earned = reserve * rules[RESERVE_RATE] * (1 - given[TAX_RATE, year])
        # The owners meet a loss from operations, as the reserve is the lenders'.
        cash = max(cfads + earned + locked + max(given[OTHER, year], 0.0), 0.0)
        due = scale * given[DUE, year] + arrears * (1 + rules[ARREARS_RATE])
        short = due - cash - reserve - support
        if given[DUE, year] > 0:
            spare = min(spare, _ROUNDING * due - short)
        arrears = short if short > _ROUNDING * due else 0.0
        from_reserve = min(max(due - cash, 0.0), reserve)
        support -= min(max(due - cash - reserve, 0.0), support)
        cash, reserve = max(cash - due, 0.0), reserve - from_reserve + scale * given[FUNDED, year]
        topped_up = min(scale * given[TARGET, year] - reserve, cash)
        reserve += topped_up
        is_locked = given[LOCK_UP, year] > 0 and cfads < scale * given[LOCK_UP, year] * (1 - _ROUNDING)
        locked = max(cash - topped_up + min(given[OTHER, year], 0.0), 0.0) if is_locked else 0.0
        out[0, year], out[1, year], out[2, year], out[3, year] = reserve, earned, locked, arrears
        out[4, year] = due - arrears
    return spare


@kernel(error_model="numpy")
def run(given: np.ndarray, rules: np.ndarray) -> np.ndarray:
    """The OUTCOMES, as (trials, outcomes, years + 1). The interest on the reserve is after tax."""
    out, losses = np.empty((len(given), len(OUTCOMES), given.shape[2])), np.empty(given.shape[2])
    for trial in range(len(given)):
        _lifetime(given[trial], rules[trial], 1.0, losses, out[trial])
    return out


@kernel(error_model="numpy")
def multiples(given: np.ndarray, rules: np.ndarray) -> np.ndarray:
    """By trial: the multiple of its debt at which it first misses a payment.

    What is to spare for each unit of debt is piecewise straight in one over the multiple, and concave. So
    secants through two points that fail find it in a few steps.
    """
    found, losses = np.empty(len(given)), np.empty(given.shape[2])
    out = np.empty((len(OUTCOMES), given.shape[2]))
    for trial in range(len(given)):
        fails, holds, at, earlier, was = 0.0, np.inf, 1.0, np.nan, np.nan
        for tried in range(80):
            spare = at * _lifetime(given[trial], rules[trial], 1 / at, losses, out)
            guess = at - spare * (at - earlier) / (spare - was)
            if spare < 0 or not fails:
                earlier, was = at, spare
            fails, holds = (fails, at) if spare >= 0 else (at, holds)
            # A reserve that just covers a year leaves next to nothing to spare at any debt.
            if abs(guess - at) < (1e-9 if spare < 0 else 1e-13) * at or holds - fails < 1e-8 * fails:
                break
            if holds < 1 / _MOST_MULTIPLE or fails > 1 / _LEAST_MULTIPLE:
                at = np.inf if fails else 0.0
                break
            if not fails < guess < holds or tried > 12:
                leap = 2.0 if tried < 4 else 100.0
                guess = at / leap if not fails else at * leap if holds == np.inf else (fails + holds) / 2
            elif fails and spare >= 0:
                guess = (fails + guess) / 2
            at = guess
        found[trial] = 1 / at
    return found
