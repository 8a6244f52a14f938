"""A fit as a Lowestoft set with N and F tables, which FLCore's `readFLStock` reads."""

from collections.abc import Iterator

import numpy as np

from vpa2box.formats.lowestoft.files import table_lines
from vpa2box.model import adapt
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit

INDEX_FILE = "index.low"


def result_files(fit: Fit) -> Iterator[tuple[str, list[str]]]:
    """Names and lines. Numbers are in thousands, so that with weights in kg biomass is in tonnes."""
    if len(fit.stocks) > 1:
        raise InputError("a Lowestoft set holds one stock, and this assessment has two")
    a, fitted = fit.assessment, fit.stocks[0]
    stock, plus, title = a.stocks[0], len(a.ages) - 1, " ".join(a.control.title.split()) or "VPA"
    by_age = fitted.numbers[:-1]
    numbers = np.column_stack([by_age[:, :plus], by_age[:, plus:].sum(axis=1)])
    if a.control.adapt:
        natural, maturity = adapt.yearly_mortality(a, fitted.natural_mortality), adapt.yearly_maturity(a)
        catch_weights, (of_m, of_f) = adapt.dense(stock.catch_weights), stock.spawning_fractions or (0, 0)
    else:
        mature = by_age * stock.fecundity
        maturity = np.column_stack([mature[:, :plus], mature[:, plus:].sum(axis=1)]) / numbers
        natural, catch_weights = fitted.natural_mortality, fitted.spawner_weights
        of_m = of_f = stock.spawning_month / 12 if stock.spawning_month >= 0 else 0.5
    thousands = stock.catch_unit / 1000
    tables = {
        "la": (1, "landed weight", (fitted.catch * catch_weights).sum(axis=1) * thousands),
        "cn": (2, "catch numbers (thousands)", fitted.catch * thousands),
        "cw": (3, "catch weights", catch_weights),
        "sw": (4, "stock weights", fitted.spawner_weights),
        "nm": (5, "natural mortality", np.broadcast_to(natural, numbers.shape)),
        "mo": (6, "maturity", maturity),
        "pf": (7, "fraction of F before spawning", np.full(numbers.shape, of_f)),
        "pm": (8, "fraction of M before spawning", np.full(numbers.shape, of_m)),
        "f": (27, "F", fitted.fishing_mortality),
        "n": (28, "N (thousands)", numbers * thousands),
    }
    yield INDEX_FILE, [title, "1", *(f"{name}.dat" for name in tables)]
    for name, (code, what, values) in tables.items():
        yield f"{name}.dat", list(table_lines(f"{title}: {what}", code, a.years, a.ages, values))
