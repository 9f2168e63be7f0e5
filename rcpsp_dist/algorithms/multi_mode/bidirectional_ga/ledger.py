"""What a child's modes leave of the stocks, and what it costs to overdraw them.

The best schedules use up their stocks, and the way from one to another often leads through modes
that overdraw them. So a child may do that, at a fine, and may breed, though it is never a result.
The fine rises while too few children keep to the stocks, and falls while too many do.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy import float32

from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.multi_mode.prices import Prices
from rcpsp_dist.algorithms.multi_mode.repair import Stocks, take_stock
from rcpsp_dist.kernels.compiler import inline
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.workspace import LOCKSTEP

_LEAST_FINE, _MOST_FINE = 0.01, 1000.0


@by_reference
class Ledger(NamedTuple):
    """It has an account for each of `LOCKSTEP` lists."""

    stocks: Stocks
    rates: np.ndarray  # by stock: the debt for each unit that is overdrawn
    fine: np.ndarray  # one number: the periods that a debt of 1 counts as
    left: np.ndarray  # by list and stock
    debts: np.ndarray  # by list; exactly 0 if it keeps to the stocks
    spare: np.ndarray  # `left` times `rates`


def new_ledger(constants: Constants, stocks: Stocks, prices: Prices) -> Ledger:
    """A ledger for one island. Dear stocks have high rates."""
    dearness = prices.stock_rates + constants.least_rate * prices.unit
    return Ledger(
        stocks,
        (dearness * stocks.scales / constants.lateness).astype(float32),
        np.array([constants.first_fine], float32),
        np.empty((LOCKSTEP, len(dearness)), np.int64),
        np.empty(LOCKSTEP, float32),
        np.empty((LOCKSTEP, len(dearness)), float32),
    )


@inline
def open_account(ledger: Ledger, slot: int, modes: np.ndarray) -> None:
    """Starts a list's account from these modes."""
    take_stock(ledger.stocks, modes, ledger.left[slot])
    _balance(ledger, uint64(slot))


@inline
def debt_after(ledger: Ledger, slot: int, job: int, old: int, new: int) -> float32:
    """The list's debt if a job changed from one mode to another."""
    consumptions, left = ledger.stocks.consumptions[uint64(job)], ledger.left[uint64(slot)]
    debt = float32(0)
    for stock in range(len(left)):
        added = consumptions[uint64(new), stock] - consumptions[uint64(old), stock]
        debt += float32(max(added - left[stock], 0)) * ledger.rates[stock]
    return debt


@inline
def book_change(ledger: Ledger, slot: int, job: int, old: int, new: int) -> None:
    """Enters a job's change from one mode to another."""
    consumptions, left = ledger.stocks.consumptions[uint64(job)], ledger.left[uint64(slot)]
    for stock in range(len(left)):
        left[stock] -= consumptions[uint64(new), stock] - consumptions[uint64(old), stock]
    _balance(ledger, uint64(slot))


@inline
def _balance(ledger: Ledger, slot: uint64) -> None:
    debt = float32(0)
    for stock in range(len(ledger.rates)):
        spare = ledger.spare[slot, stock] = float32(ledger.left[slot, stock]) * ledger.rates[stock]
        debt += max(-spare, float32(0))
    ledger.debts[slot] = debt


@inline
def adapt_fine(constants: Constants, ledger: Ledger, debts: np.ndarray) -> None:
    """Corrects the fine by the debts of one generation."""
    solvent = 0
    for debt in debts:
        solvent += debt == 0
    factor = 1 + constants.fine_pace * (constants.solvent_share - solvent / len(debts))
    ledger.fine[0] = min(max(ledger.fine[0] * factor, _LEAST_FINE), _MOST_FINE)
