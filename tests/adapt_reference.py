"""ADAPT's rules in plain numpy, written from runs of its executable. Tables are year x age, from 0."""

import numpy as np
from scipy.optimize import brentq

from vpa2box.model import adapt
from vpa2box.model.adapt_rules import HIGHEST_F, LOWEST_F, SMALLEST_CATCH, PlusGroupRule
from vpa2box.model.parameters import Block


def caught(f, m):
    """The share of the fish alive on 1 January that is caught."""
    return f / (f + m) * -np.expm1(-f - m)


def bounded_root(excess):
    """Of a function that rises with F."""
    if excess(LOWEST_F) >= 0:
        return LOWEST_F
    return HIGHEST_F if excess(HIGHEST_F) <= 0 else brentq(excess, LOWEST_F, HIGHEST_F, xtol=1e-15)


def population(assessment, values):
    """Numbers (with the year after the last, whose recruits are 0 unless estimated), F and M."""
    rules, first = assessment.control.adapt, assessment.first_age
    catch = np.maximum(adapt.dense(assessment.stocks[0].catch), SMALLEST_CATCH)
    m = adapt.yearly_mortality(assessment, adapt.block_values(assessment, Block.NATURAL_MORTALITY, values))
    ratio = adapt.block_values(assessment, Block.F_RATIO, values)
    (years, ages), old = catch.shape, len(assessment.true_ages) - 1
    last, plus = years - 1, ages - 1
    low, high = (age - first for age in rules.reference_ages)
    estimates = adapt.block_values(assessment, Block.TERMINAL, values)
    estimated = {age - first: value for age, value in zip(rules.estimated_ages, estimates, strict=True)}
    n, f = np.zeros((years + 1, ages)), np.zeros((years, ages))

    def from_survivors(y, a):
        left = n[y + 1, a + 1]
        f[y, a] = bounded_root(lambda x: left * np.exp(x + m[y, a]) * caught(x, m[y, a]) - catch[y, a])
        n[y, a] = left * np.exp(f[y, a] + m[y, a])

    def from_f(y, a, value):
        f[y, a], n[y, a] = value, catch[y, a] / caught(value, m[y, a])

    def survivors(y, a):
        return n[y, a] * np.exp(-f[y, a] - m[y, a])

    def oldest_f(y):
        if rules.plus_group is PlusGroupRule.COMBINED:

            def shortfall(x):
                from_f(y, old, x), from_f(y, plus, ratio[y] * x)
                return n[y + 1, plus] - survivors(y, old) - survivors(y, plus)

            return bounded_root(shortfall)
        if rules.heincke:
            return np.log((n[y] * np.exp(-m[y]))[low:high].sum() / n[y + 1, low + 1 : high + 1].sum())
        return f[y, low : min(high + 1, old)].sum() / (high - low + 1)

    for a in range(old):
        if a + 1 in estimated:
            n[years, a + 1] = estimated[a + 1]
            from_survivors(last, a)
    full = [f[last, age - first] for age in adapt.full_ages(assessment)]
    for a in range(old):
        if a + 1 not in estimated:
            from_f(last, a, rules.selectivity[a] * np.mean(full))
            n[years, a + 1] = survivors(last, a)
    by_rule = rules.rule_in_last_year and rules.plus_group is not PlusGroupRule.COMBINED
    for y in range(last, -1, -1):
        for a in range(old if y < last else 0):
            from_survivors(y, a)
        from_f(y, old, oldest_f(y) if y < last or by_rule else rules.selectivity[old] * np.mean(full))
        if assessment.has_plus_group:
            from_f(y, plus, ratio[y] * f[y, old])
    for y in range(1, years) if rules.plus_group is PlusGroupRule.FORWARD else ():
        n[y, plus] = survivors(y - 1, old) + survivors(y - 1, plus)
        if catch[y, plus] > n[y, plus]:
            n[y, plus], f[y, plus] = catch[y, plus] * np.exp(m[y, plus]), HIGHEST_F
        else:
            f[y, plus] = bounded_root(lambda x, y=y: n[y, plus] * caught(x, m[y, plus]) - catch[y, plus])
    if assessment.has_plus_group:
        n[years, plus] = survivors(last, old) + survivors(last, plus)
    if adapt.plus_group_source(assessment):
        n[years, plus] = estimates[-1]
    n[years, 0] = estimated.get(0, 0.0)
    return n, f, m


def spawning_biomass(assessment, n, f, m):
    stock = assessment.stocks[0]
    of_m, of_f = stock.spawning_fractions
    per_fish = adapt.dense(stock.spawner_weights) * adapt.yearly_maturity(assessment)
    return (n[:-1] * per_fish * np.exp(-of_m * m - of_f * f)).sum(axis=1) * stock.catch_unit / 1000


def weighted_residuals(assessment, values):
    """Those whose weight is not 0, index after index."""
    n, f, m = population(assessment, values)
    mean = np.vstack([n[:-1] * -np.expm1(-f - m) / (f + m), np.zeros(n.shape[1])])
    found = []
    for index in (index for index in assessment.stocks[0].indices if index.used):
        fish = (n if index.month == adapt.JANUARY else mean) * adapt.index_weights(assessment, index)
        total = fish[:, index.first_age - assessment.first_age : index.last_age - assessment.first_age + 1]
        years = sorted(adapt.fitted_years(assessment, index))
        rows, observed = (
            np.array(years) - assessment.first_year,
            {o.year: o.value for o in index.observations},
        )
        ratios = np.log([observed[year] for year in years]) - np.log(total.sum(axis=1)[rows])
        weights = adapt.residual_weights(assessment, index)[rows]
        found.append((weights * (ratios - ratios.mean()))[weights > 0])
    return np.concatenate(found)


def objective(assessment, values):
    """The negative log-likelihood, less its constants, with the one variance at its best."""
    residuals = weighted_residuals(assessment, values)
    return len(residuals) / 2 * (np.log(np.mean(residuals**2)) + 1)
