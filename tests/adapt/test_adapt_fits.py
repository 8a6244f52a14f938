"""A fit under ADAPT's rules is a fit like any other."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import vpa2box
from tests.adapt_stocks import Options, simulated_stock
from vpa2box.analysis.adapt.results import adapt_results
from vpa2box.model import adapt
from vpa2box.model.adapt_rules import PlusGroupRule
from vpa2box.model.adapt_weights import rivard_weights
from vpa2box.model.errors import InputError
from vpa2box.model.validation import validate


def stock_with(**options):
    return simulated_stock(Options(**options), 7)[0]


def causes(assessment):
    return " ".join(problem.cause for problem in validate(assessment))


@pytest.mark.parametrize("rule", PlusGroupRule)
def test_exact_indices_give_back_the_population_in_tonnes(rule):
    stock, truth = simulated_stock(Options(plus_group=rule, noise=1e-6, summed_indices=True), 1)
    fitted, own = vpa2box.fit(stock).stocks[0], stock.stocks[0]
    np.testing.assert_allclose(fitted.numbers[:-1], truth.numbers[:-1], rtol=2e-3)
    alive = truth.numbers[:-1] * np.exp(-0.25 * truth.natural - 0.2 * truth.fishing)
    spawners = (alive * adapt.dense(own.spawner_weights) * own.fecundity).sum(axis=1)
    np.testing.assert_allclose(fitted.spawning_biomass, spawners, rtol=2e-3)
    landed = (adapt.dense(own.catch) * adapt.dense(own.catch_weights)).sum(axis=1)
    np.testing.assert_allclose(fitted.catch_biomass, landed)


def test_the_aic_is_that_of_lognormal_indices_with_one_variance():
    fit = vpa2box.fit(stock_with(factors=True))
    surveys = adapt_results(fit).surveys
    observed, predicted = (
        np.concatenate([getattr(s, name) for s in surveys]) for name in ("observed", "predicted")
    )
    weights = np.concatenate([adapt.residual_weights(fit.assessment, s.series) for s in surveys])
    cells = ~np.isnan(observed) & (weights > 0)
    sigma = np.sqrt(np.mean((weights * np.log(observed / predicted))[cells] ** 2))
    density = stats.lognorm.logpdf(observed[cells], sigma / weights[cells], scale=predicted[cells]).sum()
    assert fit.objective.aic == pytest.approx(-2 * density + 2 * (3 + 4 + 1))


def test_a_value_that_is_set_aside_does_not_widen_the_bootstrap():
    stock = stock_with(years=20)
    first, *others = stock.stocks[0].indices
    weighted = adapt.with_stock(stock, indices=(replace(first, factors=((2005, 0.01),)), *others))
    runs = (vpa2box.bootstrap(vpa2box.fit(own), 20, seed=1) for own in (stock, weighted))
    plain, aside = (np.log(run.trends[:, 0, 0, -1]).std() for run in runs)
    assert aside == pytest.approx(plain, rel=0.3)


def test_an_age_that_no_index_has_seen_stays_at_its_start_and_spoils_no_other_error():
    stock = stock_with(recruits="estimated")
    first, *others = stock.stocks[0].indices
    unseen = adapt.with_stock(stock, indices=(replace(first, observations=first.observations[:-1]), *others))
    assert "no index value depends on the numbers at age 1 in 2020" in causes(unseen)
    fit = vpa2box.fit(unseen)
    assert fit.estimates[0] == pytest.approx(unseen.parameters[0].start)
    assert np.isnan(fit.stocks[0].numbers[-1, 0])
    assert fit.variances[0] == 0
    np.testing.assert_allclose(fit.variances[1:], vpa2box.fit(stock).variances[1:], rtol=0.05)


def test_a_copied_plus_group_is_printed_but_not_projected():
    stock = stock_with(first_age=3)
    assert "takes age 6 for the plus group" in causes(stock)
    fit = vpa2box.fit(stock)
    own = fit.stocks[0]
    left = (own.numbers[-2] * np.exp(-own.fishing_mortality[-1] - own.natural_mortality))[-2:].sum()
    assert own.numbers[-1, -1] == pytest.approx(left)
    assert vpa2box.bootstrap(fit, 2).estimate.numbers[0, -1, -1] == pytest.approx(left)
    assert adapt_results(fit).numbers[-1, -1] == own.numbers[-1, 3]
    assert adapt_results(vpa2box.fit(stock, corrected=True)).numbers[-1, -1] == pytest.approx(left, rel=1e-4)


def test_the_oldest_age_counts_as_zero_in_its_own_mean_unless_corrected():
    stock = adapt.with_rules(stock_with(), reference_ages=(3, 5))
    assert "33% too low" in causes(stock)
    for corrected, count in ((False, 3), (True, 2)):
        fishing = vpa2box.fit(stock, corrected=corrected).stocks[0].fishing_mortality
        np.testing.assert_allclose(fishing[:, 4], fishing[:, 2:4].sum(axis=1) / count)


def test_a_sum_of_ages_without_its_recruits_is_pointed_out_and_can_be_left_out():
    stock = stock_with()
    *others, last = stock.stocks[0].indices
    stock = adapt.with_stock(stock, indices=(*others, replace(last, first_age=1)))
    assert "as if there were no fish of age 1" in causes(stock)
    assert [vpa2box.fit(stock, corrected=c).stocks[0].indices[-1].fitted[-1] for c in (False, True)] == [
        True,
        False,
    ]


def test_a_peel_has_its_own_last_m_maturity_and_reweighting():
    stock = stock_with(yearly=True, reweight=True)
    base = vpa2box.fit(stock)
    peel = vpa2box.retrospective(base, 2).fits[1]
    np.testing.assert_array_equal(adapt.yearly_mortality(peel.assessment), adapt.yearly_mortality(stock)[:-2])
    assert peel.assessment.stocks[0].fecundity == tuple(adapt.yearly_maturity(stock)[-3])
    assert [index.fitted[-1] for index in peel.stocks[0].indices] == [False, False, True, True]
    alone = vpa2box.fit(vpa2box.cut_years(stock, last=2017))
    np.testing.assert_allclose(peel.estimates, alone.estimates, rtol=1e-3)


def test_the_tables_have_each_years_m_and_the_index_values_after_the_last_year():
    stock = stock_with(yearly=True)
    tables = vpa2box.tables(vpa2box.fit(stock))
    by_age = tables["by_age"].query("year < 2020")
    np.testing.assert_allclose(by_age["natural_mortality"], adapt.yearly_mortality(stock).ravel())
    assert tables["index_fits"]["year"].max() == 2020


def test_vpa2boxs_rules_refuse_what_they_would_ignore():
    stock = stock_with(yearly=True)
    with pytest.raises(InputError, match="only ADAPT's rules can use"):
        validate(adapt.with_stock(replace(stock, control=replace(stock.control, adapt=None)), indices=()))


def test_rivard_weights_lie_halfway_along_each_cohort():
    doubling = np.tile(2.0 ** np.arange(5), (4, 1))
    expected = np.tile([*(2.0 ** (np.arange(4) - 0.5)), 16], (5, 1))
    np.testing.assert_allclose(rivard_weights(doubling, 3, has_plus_group=True), expected)


def test_a_run_writes_its_bootstrap_and_never_replaces_its_input(tmp_path):
    (source,) = vpa2box.save(stock_with(), tmp_path / "stock.dat")
    result = vpa2box.run(source, out=tmp_path, bootstraps=5)
    assert result.bootstrap.count == 5
    assert "spawning_biomass" in (tmp_path / "STOCK_BOOT.CSV").read_text("utf-8")
    with pytest.raises(InputError, match="name of one of its outputs"):
        vpa2box.run(source.rename(tmp_path / "other.out"), out=tmp_path)
