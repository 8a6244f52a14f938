"""The stock-recruit file: a text row for each stock, or VPA-2BOX's SR.OUT."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.projection.inputs import Array, Curve, Projection, Recruitment
from vpa2box.projection.pro2box.tables import text_row
from vpa2box.text.freeformat import Reader

# Added to the code of a Beverton-Holt or Ricker curve.
_BY_STEEPNESS, _CAPPED = 6, 10
PARAMETERS = 5  # the curve's code, alpha, beta, sigma and rho


def _recruitment(code: float, values: Array, residuals: float | Array, place: Location) -> Recruitment:
    """`values` holds alpha, beta, sigma and rho, each one number or one for each run."""

    def require(condition: ArrayLike, cause: str) -> None:
        if not np.all(condition):
            raise InputError(Problem(cause, place))

    capped, number = abs(code) > _CAPPED, round(abs(code)) % _CAPPED
    require(
        abs(code) in (*range(1, 9), *range(11, 19)),
        f"the curve's type is {code:g}; the choices are 1 to 8, 11 and 12, negative if not to be fitted",
    )
    steepness = number > _BY_STEEPNESS
    curve = Curve(number - _BY_STEEPNESS * steepness)
    alpha, beta, sigma, rho = values
    require(abs(rho) <= 1 if code < 0 else abs(rho) < 1, "the autocorrelation must lie between -1 and 1")
    if code < 0:
        require((alpha > 0) & (beta >= 0), "alpha must be above 0, and beta at least 0")
        require(beta > 0 if curve is Curve.RICKER else True, "a Ricker curve needs a beta above 0")
        if steepness:
            highest = 1 if curve is Curve.BEVERTON_HOLT else np.inf
            require(
                (beta > 0.2) & (beta <= highest),
                "steepness must be above 0.2, and for Beverton-Holt at most 1",
            )
    return Recruitment(
        curve, code > 0, alpha, beta, sigma, rho, residuals, steepness, capped and curve.smooth
    )


def read_recruitment(reader: Reader, projection: Projection) -> list[Recruitment]:
    given: list[Recruitment] = []
    for group in range(1, 2 if projection.sexes else len(projection.groups) + 1):
        record = reader.record(f"the row for stock {group}")
        if (found := record.integer("the stock")) != group:
            raise record.error(f"expected the row for stock {group}, found stock {found}")
        code, *values, residual = record.reals(PARAMETERS + 1, "stock-recruit values")
        record.finish("stock-recruit values")
        given.append(_recruitment(code, np.array(values), residual, record.location))
        if given[0].fitted != given[-1].fitted:
            # Stock 1's sign may decide for both, so the values have to serve either way.
            _recruitment(abs(code) if given[0].fitted else -abs(code), np.array(values), 0, record.location)
        if len({(one.curve if one.curve not in (3, 4, 5) else 3, one.steepness) for one in given}) > 1:
            record.warn("each stock keeps its own form of curve; PRO-2BOX partly uses stock 1's for both")
    if not projection.sexes:
        reader.finish("the control file has no more stocks")
    return given * 2 if projection.sexes else given


def recruitment_from_records(records: Array, place: Location) -> list[Recruitment]:
    """`records` is (run, group, parameter or year): curves that the VPA has fitted already."""
    return [
        _recruitment(-own[0, 0], own[:, 1:PARAMETERS].T, own[:, PARAMETERS:], place)
        for own in records.swapaxes(0, 1)
    ]


def write_recruitment(projection: Projection) -> Iterator[str]:
    for number, group in enumerate(projection.groups, 1):
        given = group.recruitment
        code = given.curve + _BY_STEEPNESS * given.steepness + _CAPPED * given.capped
        values = (given.alpha, given.beta, given.sigma, given.rho, given.residuals)
        if any(value is None or np.ndim(value) for value in values):
            raise InputError("a stock-recruit text file holds one set of numbers for all runs")
        row = text_row((number, code if given.fitted else -code), np.array(values, dtype=float))
        yield f"{row}    stock, curve (negative: not fitted), alpha, beta, sigma, rho, last residual"
