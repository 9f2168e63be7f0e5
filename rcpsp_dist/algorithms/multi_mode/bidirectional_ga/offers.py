"""What a mode is worth to a job that is being placed, and which other mode promises more.

A mode's value is its price, plus the periods that it finishes past the job's due time, plus the
fine for the debt that it leaves. The lower, the better. A job's offers are its `NARROW` cheapest
modes. Their values are estimated all at once, from the start that the job has in its own mode.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64
from numpy import float32

from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.ledger import Ledger
from rcpsp_dist.algorithms.multi_mode.prices import Prices
from rcpsp_dist.algorithms.multi_mode.repair import NEVER
from rcpsp_dist.kernels.compiler import inline
from rcpsp_dist.kernels.floats import NARROW, Floats, greater, if_less, lane_of, least, narrow
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.rng import uniform

# A mode's terms. Its price is in periods of lateness. It has a need for each stock, as a debt.
_PRICE, _DURATION, _MODE, _NEEDS = range(4)
_MOST_CROWDED = 4  # times the usual demand, past which work gets no dearer


@by_reference
class Offers(NamedTuple):
    """They are never written."""

    terms: np.ndarray  # by option and term
    table: np.ndarray  # flat: by job, then term, then offer
    wait_share: float32  # of a job's wait for resources, what a longer mode is expected to have
    caution: float32  # now and then a mode must promise up to so many margins more
    try_margin: float32  # the least gain that a mode must promise
    take_margin: float32  # the greatest loss at which a mode that was tried is taken


def new_offers(
    constants: Constants, ledger: Ledger, prices: Prices, durations: np.ndarray
) -> Offers:
    """The offers of one run, given the durations by job and mode."""
    (jobs, width), stocks = durations.shape, ledger.stocks
    work = _crowded(constants, prices, durations)
    price = work + constants.decoder_path * prices.path + prices.stocks
    terms = np.zeros((jobs, width + 1, _NEEDS + len(ledger.rates)), float32)
    terms[:, :, _PRICE] = NEVER  # it stays so in the last mode, which pads the offers
    np.copyto(terms[:, :-1, _PRICE], price / constants.lateness, where=prices.total < np.inf)
    terms[:, :-1, _DURATION] = durations
    terms[:, :-1, _MODE] = np.arange(width)
    # Less the lowest, so that floats hold what the modes differ by.
    terms[:, :-1, _NEEDS:] = (stocks.consumptions - stocks.lowest[:, None]) * ledger.rates
    cheapest = np.full((jobs, NARROW), width)
    cheapest[:, :width] = np.argsort(prices.total, axis=1, kind="stable")[:, :NARROW]
    margins = np.array([constants.try_margin, constants.take_margin]) * prices.unit
    return Offers(
        terms[:, :-1].reshape(jobs * width, -1).copy(),
        terms[np.arange(jobs)[:, None], cheapest].transpose(0, 2, 1).ravel(),
        float32(constants.wait_share),
        float32(constants.caution),
        *(margins / constants.lateness).astype(float32),
    )


def _crowded(constants: Constants, prices: Prices, durations: np.ndarray) -> np.ndarray:
    """The price of each mode's work. High demands are hard to pack, so their work costs more."""
    demands = prices.work / durations.clip(1)
    usual = demands[prices.cheapest].mean() + 1e-9
    return prices.work * (1 + constants.crowding * ((demands / usual).clip(max=_MOST_CROWDED) - 1))


@inline
def draw_margin(rng: np.ndarray, offers: Offers) -> float32:
    """The gain that a mode must promise. Where prices mislead, a high one spares good modes."""
    return float32(offers.try_margin * (1 + offers.caution * uniform(rng) ** 3))


@inline
def value(offers: Offers, option: int, start: int, due: float32, fine: float32) -> float32:
    """The value of a job in one mode, which leaves its list with this fine."""
    late = float32(start) - due + _term(offers, option, _DURATION)
    return _term(offers, option, _PRICE) + max(late, float32(0)) + fine


@inline
def estimates(offers: Offers, ledger: Ledger, slot: int, entry: np.record, ready: int) -> Floats:
    """The values of a job's offers. Its own mode gets its true value, and so promises no gain."""
    table, at = offers.table, _first_of(offers, entry.job)
    own = float32(entry.start) - entry.due
    sooner = own - (float32(1) - offers.wait_share) * float32(entry.start - ready)
    durations = narrow(table, at + _DURATION * NARROW)
    late = if_less(_term(offers, entry.option, _DURATION), durations, sooner, own) + durations
    debts = durations * 0
    for stock in range(offers.terms.shape[1] - _NEEDS):
        allowed = ledger.spare[uint64(slot), stock] + _term(offers, entry.option, _NEEDS + stock)
        debts += greater(narrow(table, at + (_NEEDS + stock) * NARROW) - allowed, 0)
    return narrow(table, at + _PRICE * NARROW) + greater(late, 0) + debts * ledger.fine[0]


@inline
def best_offer(offers: Offers, job: int, values: Floats) -> int:
    """The mode with the least of a job's `estimates`."""
    at = _first_of(offers, job) + _MODE * NARROW + lane_of(values, least(values))
    return int64(offers.table[uint64(at)])


@inline
def _term(offers: Offers, option: int, term: int) -> float32:
    return offers.terms[uint64(option), uint64(term)]


@inline
def _first_of(offers: Offers, job: int) -> int:
    return int64(job) * offers.terms.shape[1] * NARROW
