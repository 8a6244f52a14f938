"""Where a VPA's other minima lie, and how to know those that are no estimate."""

import numpy as np

from vpa2box.core.packing.arrays import Array, Model

_LOG_MOVE = np.log(3.0)


def collective_moves(model: Model) -> tuple[Array, Array]:
    """Rows that change all the terminal values, tilt them by age, or change all the F ratios; and a row
    that is 1 for the terminal values.

    A VPA's other minima are mostly another size of stock or another age of highest F. Scattering each
    parameter on its own seldom leads to them.
    """
    settings, parameters = model.settings[0], model.parameters
    places, estimates = parameters.targets[::-1].T
    place = np.zeros(len(parameters.bounds), int)
    place[estimates] = places  # of the first line that has each estimate

    def block(name: str, following: str) -> Array:
        stocks = parameters.stocks[: settings["stocks"], None]
        return ((place >= stocks[name]) & (place < stocks[following])).astype(float)

    terminal, ratios = block("terminal", "f_ratio"), block("f_ratio", "natural_mortality")
    counts = terminal.sum(axis=1, keepdims=True)
    tilt = terminal * (2 * terminal.cumsum(axis=1) - counts - 1) / np.maximum(counts - 1, 1)
    moves = np.array([terminal.sum(axis=0), tilt.sum(axis=0), ratios.sum(axis=0)])
    return _LOG_MOVE * moves[moves.any(axis=1) if moves.any() else slice(1)], moves[0]


def matchable_values(model: Model) -> Array:
    """For an estimate that multiplies the variance of so few index values that the other estimates could
    match them all, their number. 0 for the rest."""
    definitions, targets = model.indices.definitions, model.parameters.targets
    counts = np.zeros(len(model.parameters.bounds))
    for place, estimate in targets[np.isin(targets[:, 0], definitions["scale"])]:
        counts[estimate] += definitions["count"][definitions["scale"] == place].sum()
    return counts * (counts <= len(counts)) * (not model.settings[0]["additive"])


def typical_f(model: Model) -> float:
    """The median over years of the highest F, in the latest evaluation."""
    fishing = model.population.fishing[:, :, : model.settings[0]["years"]]
    return float(np.median(fishing.max(axis=(0, 1))))
