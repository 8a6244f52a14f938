"""From a fit under ADAPT's rules to the figures of its outputs."""

import numpy as np
from scipy.optimize import brentq

from vpa2box.core.catch_equation import baranov, mean_survival, numbers_for_catch
from vpa2box.formats.adapt.input_lines import fitted_order
from vpa2box.model import adapt
from vpa2box.model.adapt import Array
from vpa2box.model.adapt_results import AdaptResults, PlusGroupCheck, SurveyFit
from vpa2box.model.adapt_rules import HIGHEST_F, LOWEST_F, PlusGroupRule
from vpa2box.model.fit import Fit
from vpa2box.model.parameters import Block


def adapt_results(fit: Fit) -> AdaptResults:
    stock, assessment = fit.stocks[0], fit.assessment
    natural = adapt.yearly_mortality(assessment, stock.natural_mortality)
    alive = mean_survival(stock.fishing_mortality + natural)
    surveys = tuple(_survey(fit, number) for number in fitted_order(assessment))
    return AdaptResults(fit, surveys, alive, _plus_group(fit, natural) if assessment.has_plus_group else None)


def _survey(fit: Fit, number: int) -> SurveyFit:
    own = fit.stocks[0].indices[number - 1]
    residuals, count = own.residuals, int(own.fitted.sum())
    return SurveyFit(
        number=number,
        series=own.index,
        catchability=float(own.catchability[0]),
        cv=float(np.nanstd(residuals, ddof=1) / np.sqrt(count)) if count > 1 else 0.0,
        observed=np.where(own.fitted, own.observed, np.nan),
        predicted=np.nan_to_num(own.expected),
        residuals=residuals,
        weighted=residuals * adapt.residual_weights(fit.assessment, own.index),
    )


def _f_that_catches(catch: float, numbers: float, natural: float) -> float:
    def excess(fishing: float) -> float:
        return baranov(numbers, fishing, natural) - catch

    if excess(LOWEST_F) >= 0:
        return LOWEST_F
    return HIGHEST_F if excess(HIGHEST_F) <= 0 else brentq(excess, LOWEST_F, HIGHEST_F)


def _plus_group(fit: Fit, natural: Array) -> PlusGroupCheck:
    stock, years = fit.stocks[0], fit.assessment.years
    catch, m = stock.catch[:, -1], natural[:, -1]
    entering = stock.numbers[:-1, -2] * np.exp(-stock.fishing_mortality[:, -2] - natural[:, -2])
    backward_f = (
        adapt.block_values(fit.assessment, Block.F_RATIO, fit.values) * stock.fishing_mortality[:, -2]
    )
    backward = numbers_for_catch(catch, backward_f, m)
    left = entering + backward * np.exp(-backward_f - m)
    forward, forward_f = np.full(len(years) + 1, backward[0]), np.zeros(len(years))
    for y in range(len(years)):
        short = catch[y] > forward[y]
        forward[y] = catch[y] * np.exp(m[y]) if short else forward[y]
        forward_f[y] = _f_that_catches(catch[y], forward[y], m[y])
        forward[y + 1] = entering[y] + forward[y] * np.exp(-(HIGHEST_F if short else forward_f[y]) - m[y])
    backward = np.append(backward, left[-1])
    if (source := adapt.plus_group_source(fit.assessment)) is not None:
        used = forward if adapt.rules_of(fit.assessment).plus_group is PlusGroupRule.FORWARD else backward
        used[-1] = stock.numbers[-1, source - fit.assessment.first_age]
    gained = backward[1:] > backward[:-1] + stock.numbers[:-1, -2]
    infeasible = tuple(np.array(fit.assessment.index_years[1:])[gained].tolist())
    return PlusGroupCheck(backward, forward, forward_f, backward_f, infeasible)
