"""Verdicts on models that are known to be right, and on models that are known to be wrong."""

import gzip
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.reference_files import REGRESSION, ROOT, SHARED_CASES, needs_shared
from tests.simulated import assessment_of, observations, project, surveys
from tools.false_alarms import flag_rates
from vpa2box import Block, InputError, Method, ParameterSpec, VulnerabilityPenalty, bootstrap, fit, load
from vpa2box.diagnostics import (
    Diagnosis,
    diagnose,
    diagnose_archive,
    mohn_rho,
    read_diagnosis,
    verdict,
    write_diagnosis,
)
from vpa2box.diagnostics.diagnosis import table_of

STOCKS = Path(__file__).parent / "stocks"
POPULATION = project()


def fitted(population=POPULATION, **options):
    return fit(assessment_of(population, **options), search="gradient")


def said(diagnosis, topic, about=""):
    """The texts on a topic, by status."""
    found = {}
    for status, own, text in verdict(diagnosis):
        if own == topic and about in text:
            found[status] = found.get(status, "") + text
    return found


def with_tables(**tables):
    """A diagnosis of a made-up stock, with these rows."""
    rows = {"stocks": [(1, "")], "by_year": [(1, 2009, 100.0, *[np.nan] * 9)]} | tables
    return Diagnosis("", 0.0, True, {name: table_of(name, own) for name, own in rows.items()})


def peeled(quantity, *errors):
    full = [(0, 1, quantity, 2009 - n, 1.0, "") for n in range(len(errors) + 1)]
    run = with_tables(peels=full + [(n, 1, quantity, 2009 - n, 1 + e, "") for n, e in enumerate(errors, 1)])
    return replace(run, tables={**run.tables, "mohn_rho": mohn_rho(run["peels"])})


@pytest.mark.parametrize(
    ("quantity", "errors", "status"),
    [
        ("spawning_biomass", (0.05, -0.1, 0.1), "ok"),
        ("spawning_biomass", (0.4, -0.4, 0.3, -0.3), "flag"),
        ("apical_f", (-0.16, -0.17, -0.16), "flag"),
        ("apical_f", (0.01, 0.02), "note"),
        ("apical_f", (0.01, np.nan, np.nan), "note"),
        ("apical_f", (np.nan,), "flag"),
        ("recruitment", (0.25, 0.3, 0.2), "note"),
        ("recruitment", (-0.5, -0.4, -0.3), "flag"),
        ("recruitment", (0.6, -0.6, 0.5, -0.5), "flag"),
    ],
)
def test_peels_are_judged_by_their_mean_their_size_and_their_number(quantity, errors, status):
    assert list(said(peeled(quantity, *errors), "Retrospective")) == [status]


def test_peels_that_cancel_are_flagged():
    base = fit(load(STOCKS / "retro-cancels" / "stock.ctl"), search="gradient")
    found = said(diagnose(base, ["retrospective"]), "Retrospective", "spawning biomass is")
    assert list(found) == ["flag"] and "is -0.13" in found["flag"] and "miss by 28%" in found["flag"]


@needs_shared
def test_eastern_bluefin_has_its_peels_its_recruitment_and_its_defects_flagged():
    inputs = load(SHARED_CASES / "real" / "bfte2017-base-retro" / "input" / "bfte2017.c1")
    run = diagnose(fit(inputs, search="gradient"), ["retrospective"])
    assert "-10%, -19%, +50%, -32%, +54%" in said(run, "Retrospective", "spawning biomass is")["flag"]
    assert list(said(run, "Retrospective", "recruitment is")) == ["flag"]
    corrected = run["defects"].query("defect == 'all'")["spawning_biomass"].item()
    assert corrected == pytest.approx(459_000, rel=0.005)
    assert "(-27%)" in said(run, "Known defect", "together")["flag"]
    assert "age 1 (1 fish caught in 2014)" in said(run, "Warning", "barely fished")["flag"]


def test_a_defect_is_given_with_what_correcting_it_does():
    assessment = load(REGRESSION / "one-pdf-normal-cv" / "input" / "stock.ctl")
    kept, corrected = (fit(assessment, search="gradient", corrected=flag) for flag in (False, True))
    run = diagnose(kept, [])
    last = run["defects"].iloc[-1]
    assert [last["spawning_biomass"], last["apical_f"]] == pytest.approx(
        corrected.trends[0, ::2, -1], rel=1e-3
    )
    assert last["spawning_biomass_change"] == pytest.approx(
        last["spawning_biomass"] / kept.trends[0, 0, -1] - 1
    )
    assert "moves final spawning biomass from" in said(run, "Known defect", "once too often")["flag"]
    unmeasured = replace(run, tables={name: t for name, t in run.tables.items() if name != "defects"})
    assert "not measured" in said(unmeasured, "Known defect", "once too often")["flag"]
    assert said(diagnose(corrected, []), "Known defect") == {}


def test_noisy_lognormal_indices_of_the_right_model_raise_no_flag():
    run = diagnose(fit(load(STOCKS / "deviance-false-alarm" / "stock.ctl"), search="gradient"), ["residuals"])
    assert [finding for finding in verdict(run) if finding.status == "flag"] == []
    assert "could not fail" in said(run, "Deviance")["note"]


def shared_variance(slot):
    method = Method.FREE if slot.index == 1 else Method.PREVIOUS
    return ParameterSpec(0.01, 1.0, 10.0, method) if slot.block is Block.VARIANCE else None


@pytest.mark.parametrize("parameter", [None, shared_variance], ids=["given", "estimated"])
def test_a_right_model_with_many_noisy_indices_is_flagged_about_one_time_in_twenty(parameter):
    random = np.random.default_rng(0)
    indices = [index for _ in range(3) for index in surveys(POPULATION, 0, 0.7, random)]
    rates = flag_rates(fitted(indices=[indices], parameter=parameter), ["residuals"], sets=40)
    # At 5%, more than 6 flags in 40 has a chance of 0.003. A test of each index at 5% gives about 15.
    assert max(rates[topic] for topic in ("Runs test", "RMSE", "Deviance")) <= 6 / 40


def with_stated_cv(index, cv):
    return replace(index, observations=tuple(o._replace(sigma=cv) for o in index.observations))


@pytest.mark.parametrize("parameter", [None, shared_variance], ids=["given", "estimated"])
def test_an_index_that_is_noisier_than_it_claims_is_named(parameter):
    *honest, _ = surveys(POPULATION, 0, 0.2, np.random.default_rng(1))
    boastful = with_stated_cv(surveys(POPULATION, 0, 0.6, np.random.default_rng(2))[-1], 0.2)
    run = diagnose(fitted(indices=[(*honest, boastful)], parameter=parameter), ["residuals"])
    assert "1 of 5 indices" in said(run, "RMSE")["flag"] and "Age 5 (" in said(run, "RMSE")["flag"]
    assert list(said(run, "Deviance")) == ["note" if parameter else "flag"]


def test_a_drifting_index_fails_the_runs_test_and_the_hindcast():
    good = surveys(POPULATION, 0, 0.1, np.random.default_rng(3))
    values = POPULATION.alive(6)[0, :, 3] * 1.15 ** np.arange(20)
    drifting = replace(good[3], title="Drifting", observations=observations(POPULATION, values))
    run = diagnose(fitted(indices=[(*good, drifting)]), ["residuals", "hindcast"])
    assert "Drifting (2 runs" in said(run, "Runs test")["flag"]
    assert "Drifting" in said(run, "Hindcast")["flag"]


def of_residuals(*series):
    rows = [
        (1, n, f"Index {n}", "numbers", True, 1990 + y, 1.0, 1.0, residual, 1.0, "given")
        for n, residuals in enumerate(series, 1)
        for y, residual in enumerate(residuals)
    ]
    return with_tables(index_fits=rows, residuals=[])


def test_a_series_too_short_to_fail_the_runs_test_does_not_pass_it():
    worst, mixed = [1, 1, 1, -1, -1, -1], [1, -1, -1, 1] * 4
    assert list(said(of_residuals(worst), "Runs test")) == ["note"]
    found = said(of_residuals(worst, mixed), "Runs test")
    assert "the 1 index tested" in found["ok"] and "not tested: Index 1 (n = 6)" in found["note"]
    for lopsided in ([1] * 8, [1] * 10 + [-1] + [1] * 10):
        assert list(said(of_residuals(lopsided), "Runs test")) == ["flag"]


def test_variances_far_above_the_scatter_do_not_earn_a_pass():
    assert list(said(of_residuals([1, -1] * 10), "Deviance")) == ["ok"]
    assert list(said(of_residuals([0.1, -0.1] * 10), "Deviance")) == ["note"]


def test_one_unlucky_index_among_many_is_neither_flagged_nor_passed():
    unlucky, mixed = [1] * 4 + [-1] * 4 + [1] * 4 + [-1] * 4 + [1], [1, -1, -1, 1] * 4  # p = 0.02 and 0.6
    assert list(said(of_residuals(unlucky), "Runs test")) == ["flag"]
    assert list(said(of_residuals(unlucky, *[mixed] * 9), "Runs test")) == ["note"]


@pytest.mark.parametrize(
    ("predicted", "status"),
    [((5.1, 4.9, 5.2), "ok"), ((5.1, 4.9), "note"), ((5.1, 8, 2.5), "note"), ((9, 9.1, 8.9), "flag")],
)
def test_a_hindcast_needs_enough_predictions_to_pass_and_more_than_chance_to_fail(predicted, status):
    rows = [(1, 1, "a", False, 2000 + y, 5.0, value, 6.0, "") for y, value in enumerate(predicted)]
    assert list(said(with_tables(hindcasts=rows, hindcast_skill=[]), "Hindcast")) == [status]


@pytest.mark.parametrize(
    ("changes", "status"),
    [((5, 0, 5), "ok"), ((0.1, 0, 0.1), "note"), ((5, 0, -1), "note"), ((5, 0, -3), "flag")],
)
def test_a_profile_passes_only_if_the_data_bound_it(changes, status):
    rows = [
        ("M", 1.0, x, "Total", 0.0, change, 100.0, "") for x, change in zip((0.5, 1, 2), changes, strict=True)
    ]
    assert list(said(with_tables(profiles=rows), "Profile")) == [status]


@pytest.mark.parametrize(
    ("ends", "status"),
    [
        ([(0, 100)] * 3, "ok"),
        ([(0, 100)] * 3 + [(5, 50)] * 4, "note"),
        ([(0, 100), (0, 100), (0.001, 150)], "flag"),
        ([(0, 100), (0, 100), (-1, 150)], "flag"),
    ],
)
def test_jitter_passes_only_if_most_starts_find_one_answer(ends, status):
    run = with_tables(jitter=[(n, 1, 0.0, change, ssb, 1.0, 1.0, "") for n, (change, ssb) in enumerate(ends)])
    assert list(said(run, "Jitter")) == [status]
    assert ("ok" in said(run, "Convergence")) == (min(ends)[0] >= 0)


@pytest.mark.parametrize(("first_age", "warned"), [(1, True), (2, False)])
def test_a_penalty_over_an_age_that_is_barely_fished_is_warned_of(first_age, warned):
    catch = POPULATION.catch.copy()
    catch[0, -2, 0] = 3
    penalty = VulnerabilityPenalty(3, 0.5, first_age, 5)
    run = diagnose(fitted(replace(POPULATION, catch=catch), cv=0.2, vulnerability_penalty=penalty), [])
    assert any("age 1 (3 fish caught in 2008)" in text for text in run.warnings) == warned


def test_a_simplex_fit_is_replaced_only_for_checks_that_refit_and_the_verdict_says_so():
    simplex = fit(assessment_of(POPULATION, cv=0.2))
    as_given, refitted = diagnose(simplex, ["residuals"]), diagnose(simplex, ["jitter"], starts=3)
    assert as_given.objective == simplex.objective.total and list(said(as_given, "Convergence")) == ["note"]
    assert refitted.objective == pytest.approx(fitted(cv=0.2).objective.total)
    assert "replaced by the gradient search's" in said(refitted, "Search")["note"]


def test_ready_replicates_give_the_limits_and_must_be_of_the_same_data():
    base = fitted(cv=0.2)
    replicates = bootstrap(base, 30, seed=1)
    last = diagnose(base, [], replicates=replicates)["by_year"].iloc[-1]
    assert last["limits"] == "bootstrap" and last["spawning_biomass_lower"] < last["spawning_biomass"]
    assert last["spawning_biomass_upper"] != diagnose(base, [])["by_year"]["spawning_biomass_upper"].iloc[-1]
    with pytest.raises(InputError, match="another assessment"):
        diagnose(fitted(cv=0.2, seed=1), [], replicates=replicates)


def test_too_few_replicates_leave_the_hessians_limits_and_say_so():
    run = diagnose(fitted(cv=0.2), [], replicates=2)
    assert "too narrow" in run.about_limits and any("replicates" in text for text in run.warnings)


def test_a_file_that_does_not_say_how_variances_were_found_cannot_pass_the_deviance(tmp_path):
    (path := tmp_path / "old.json").write_bytes(
        gzip.decompress((ROOT / "tests" / "released" / "1.0.0" / "diagnosis.json.gz").read_bytes())
    )
    old = read_diagnosis(path)
    for run in (old, diagnose_archive(REGRESSION / "one-weights-estimated" / "expected" / "stock.rep")):
        assert list(said(run, "Deviance")) == ["note"]
    assert "too narrow" in old.about_limits
    write_diagnosis(old, path)
    assert '"format_version": 1' in path.read_text("utf-8")[:100] and verdict(
        read_diagnosis(path)
    ) == verdict(old)
