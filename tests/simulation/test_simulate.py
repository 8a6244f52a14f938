import pytest

import vpa2box
from tests.simulated import assessment_of, project
from vpa2box.api.simulation import simulate
from vpa2box.simulation import Design, penalty_experiment

SMALL = Design(replicates=2, steps=[0.2], sigmas=[0.5], years=[2], seed=3)


@pytest.fixture(scope="module")
def base():
    return vpa2box.fit(assessment_of(project(12, 4, flat_from=2), cv=0.2), search="gradient")


def test_three_tests_run_by_default_and_each_is_handed_over_as_it_ends(base):
    seen = []
    result = simulate(base, design=SMALL, replicates=2, peels=1, after_each=seen.append)
    assert [list(so_far.tests)[-1] for so_far in seen] == ["experiment", "self_test", "methods"]
    tables = vpa2box.tables(result)
    assert list(tables) == ["fits", "rmse", "self_test", "methods", "fixed_ratios"]
    assert tables["fits"].equals(penalty_experiment(base, SMALL))
    assert "Mohn's rho" in repr(result) and len(repr(result).splitlines()) < 15


@pytest.mark.parametrize(
    ("options", "label"),
    [
        ({"methods": True, "peels": 1}, "Mohn's rho"),
        ({"ageing_error": [0, 1], "ageing_ages": (1, 3)}, "Terminal F / true"),
        ({"index_error": 0.3, "replicates": 3}, "Fits"),
    ],
)
def test_any_test_alone_has_a_figure_and_a_page(base, tmp_path, options, label):
    result = simulate(base, **options)
    assert list(result.tests) == list(options)[:1]
    assert vpa2box.plot(result).axes[0].get_ylabel() == label
    assert "<table" in vpa2box.write_report(result, tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"peels": 11}, "peels"),
        ({"replicates": 0}, "from 1 to 1,000,000"),
        ({"self_test": True, "ageing_error": []}, "one or more standard deviations"),
        ({"self_test": True, "ageing_error": "absent.csv"}, "absent.csv"),
    ],
)
def test_what_cannot_run_is_refused_before_any_test(base, options, cause):
    with pytest.raises(vpa2box.InputError, match=cause):
        simulate(base, **options, progress=lambda *_: pytest.fail("a test began"))


def test_a_simplex_fit_is_taken_to_its_minimum_first(base):
    truth = simulate(vpa2box.fit(base.assessment), self_test=True, replicates=1).fit
    assert truth.search.name == "gradient"
    assert truth.objective.total == pytest.approx(base.objective.total, abs=1e-4)
