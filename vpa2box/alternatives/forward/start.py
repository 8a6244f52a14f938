"""Starting values and bounds for a forward model, from its own data. None comes from the VPA."""

import numpy as np

from vpa2box.alternatives.fleets.data import Fleet, FleetData
from vpa2box.alternatives.forward.dynamics import ForwardPopulation, Rates
from vpa2box.alternatives.forward.layout import Layout, block_spans
from vpa2box.core.catch_equation import numbers_for_catch
from vpa2box.model.fit import Array

_SMALL_SHARE = 1e-4
_TYPICAL_Z = 0.4
# Factors either side of the start: wide enough that an estimate on a bound is no estimate.
_RANGES = (1e6, 1e6, 1e8, 1e7, 1e4)


def _filled_composition(data: FleetData, fleet: Fleet, selectivity: Array) -> Array:
    """Years without age data get the fleet's average, or that of a steady population."""
    usual = fleet.composition.sum(axis=0)
    if not usual.any():
        usual = selectivity.mean(axis=0) * np.exp(-_TYPICAL_Z * np.arange(len(data.ages)))
    usual = usual / usual.sum()
    return np.where(fleet.aged[:, None], fleet.composition, usual) + _SMALL_SHARE * (usual + _SMALL_SHARE)


def _cohort_analysis(catch: Array, natural: Array, terminal_f: float) -> Array:
    """Pope's approximation, with one F at every age of the last year."""
    catch = catch + _SMALL_SHARE * catch.mean()
    numbers = np.empty_like(catch)
    numbers[-1] = numbers_for_catch(catch[-3:].mean(axis=0), np.full(1, terminal_f), natural)
    for year in reversed(range(len(catch) - 1)):
        oldest = catch[year, -2:]
        survivors = np.append(numbers[year + 1, 1:-1], numbers[year + 1, -1] * oldest / oldest.sum())
        numbers[year] = survivors * np.exp(natural) + catch[year] * np.exp(natural / 2)
    return numbers


def starting_point(data: FleetData, layout: Layout, terminal_f: float) -> Array:
    pairs = zip(data.fleets, layout.factors.selectivity, strict=True)
    shares = np.array([_filled_composition(data, fleet, allowed) for fleet, allowed in pairs])
    totals = np.array([fleet.catch for fleet in data.fleets])
    weights = np.array([fleet.weights for fleet in data.fleets])
    catch = shares * (totals / np.maximum((shares * weights).sum(axis=2), 1e-300))[:, :, None]
    numbers = _cohort_analysis(catch.sum(axis=0), data.natural_mortality, terminal_f)
    present = np.maximum(numbers * np.exp(-data.natural_mortality / 2) - catch.sum(axis=0) / 2, 0.1 * numbers)

    selectivity = np.ones_like(shares)
    for number, fleet in enumerate(data.fleets):
        for span in block_spans(data, fleet):
            pattern = shares[number, span].sum(axis=0) / present[span].sum(axis=0)
            fixed = (layout.places.selectivity[number, span.start] < 0) & (
                layout.factors.selectivity[number, span.start] > 0
            )
            selectivity[number, span] = pattern / pattern[fixed].mean()
    curve = np.ones(len(layout.places.curve))
    rates = Rates(numbers[:, 0], numbers[0, 1:], np.ones_like(totals), selectivity, curve)
    rates = layout.rates(layout.point(rates))
    exploitable = (rates.selectivity * weights * present).sum(axis=2)
    rates = rates._replace(intensity=totals / np.maximum(exploitable, 1e-300))
    if len(curve):
        spawners = ForwardPopulation(rates, data.natural_mortality).numbers * data.spawning_output
        curve[:] = 1.3 * rates.recruits.mean(), 0.3 * spawners.sum(axis=1).mean()
    return layout.point(rates._replace(curve=curve))


def bounds(layout: Layout, start: Array) -> tuple[Array, Array]:
    widths = layout.point(Rates(*map(np.full, (places.shape for places in layout.places), _RANGES)))
    return start - widths, start + widths
