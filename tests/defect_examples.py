"""For each defect of the original, a small assessment that depends on it and a figure that shows how much."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import stats

from tests.simulated import assessment_of, observations, project, surveys
from vpa2box.analysis.runs.files import run_legacy
from vpa2box.analysis.runs.plan import RunOptions
from vpa2box.formats.programs import load_beside, save_inputs
from vpa2box.model.control import (
    Bootstrap,
    RecruitmentPenalty,
    SearchSettings,
    StockLink,
    StockRecruitPenalty,
    VulnerabilityPenalty,
)
from vpa2box.model.data import Index, Observation, TagCohort, TagReturns, Tags
from vpa2box.model.defects import Defect
from vpa2box.model.options import (
    CatchDistribution,
    Distribution,
    Method,
    Mixing,
    Selectivity,
    Terminal,
    Units,
)
from vpa2box.model.parameters import Block, ParameterSpec
from vpa2box.text.outputs import Outputs

ONE, TWO = project(12), project(12, mixing=(0.0, 0.0))
OVERLAP = project(12, mixing=(0.09, 0.04), overlap=True)
NO_SEARCH = SearchSettings(max_restarts=0)
CURVE = StockRecruitPenalty(1991, 2001)


class Figure(NamedTuple):
    name: str
    of: Callable  # of the run's result and its folder


def _figure(name, function):
    return Figure(name, lambda run, folder: function(run))


SPAWNERS = _figure("terminal SSB", lambda run: run.base.stocks[0].spawning_biomass[-1])
RECRUITS = _figure("terminal recruits", lambda run: run.base.stocks[0].recruitment[-1])
OBJECTIVE = _figure("objective", lambda run: run.base.objective.total)
PEEL = _figure("first peel's objective", lambda run: run.peels[0].objective.total)
SPREAD = _figure("bootstrap s.e. of terminal F", lambda run: np.sqrt(run.bootstrap.variance.estimates[0]))


def noisy(population, area=0):
    return list(surveys(population, area, 0.2, np.random.default_rng(area + 1)))


def lines(*changes):
    """A `parameter` function from (block, fields of the slot, spec) triples."""

    def spec_for(slot):
        chosen = (
            s for block, where, s in changes if slot.block is block and where.items() <= vars(slot).items()
        )
        return next(chosen, None)

    return spec_for


def ratio(value, age):
    return ParameterSpec(0, value, 3, sigma=age)


def stock(population=ONE, last_index=None, changes=(), **settings):
    """Surveys of each age. `last_index` turns the survey of age 4 into the index under test."""
    indices = [noisy(population, area) for area in range(len(population.mixing))]
    if last_index:
        indices[0][3] = last_index(indices[0][3])
    settings = {"search": SearchSettings(max_restarts=4, agreeing_restarts=1)} | settings
    return assessment_of(population, indices=indices, parameter=lines(*changes), **settings)


def index(sigma=None, values=None, **fields):
    def change(survey):
        rows = survey.observations if values is None else observations(ONE, values(survey))
        return replace(
            survey,
            observations=tuple(o if sigma is None else o._replace(sigma=sigma) for o in rows),
            **fields,
        )

    return change


def with_stock(assessment, **fields):
    return replace(assessment, stocks=(replace(assessment.stocks[0], **fields), *assessment.stocks[1:]))


def values_of(survey):
    return np.array([o.value for o in survey.observations])


def curve(method=Method.FREE, **fields):
    alpha = (Block.STOCK_RECRUIT, {"number": 1}, ParameterSpec(1e4, 2e6, 1e8, method, 0.05))
    beta = (Block.STOCK_RECRUIT, {"number": 2}, ParameterSpec(100, 2e3, 1e4, Method.FREE))
    return {"changes": [alpha, beta], "stock_recruit_penalty": replace(CURVE, **fields)}


def fleet(method, rows):
    return index(selectivity=method, first_age=2, last_age=5, selectivity_rows=rows)


def collapsed():
    whole = stock(last_index=fleet(Selectivity.PARTIAL_CATCHES_CONSTANT, ONE.rows(0.3 * ONE.catch[0])))
    kept = [
        spec for slot, spec in zip(whole.slots, whole.parameters, strict=True) if not _lost_with_age_6(slot)
    ]
    return with_stock(
        replace(whole, plus_group=5, expanded_age=5, parameters=tuple(kept)),
        fecundity=whole.stocks[0].fecundity[:5],
    )


def _lost_with_age_6(slot):
    return slot.age == (5 if slot.block is Block.TERMINAL else 6)


def token_catch(size, year, **settings):
    catch = ONE.catch * size
    catch[0, year, 0] = 1
    return stock(replace(ONE, catch=catch), **settings)


def tagged(released=500.0, distribution=Distribution.MULTINOMIAL, counts=(60.0, 40.0, 20.0), **settings):
    returns = (TagReturns(1, -1.0, counts),)
    cohort = TagCohort(1, 1, 1, 1999, 0.0, 2001, 12.0, 3, released, 1.0, 1, 1, (1, 1, 1), (1, 1), returns)
    return stock(tags=Tags(distribution, 1.0, (1.0,) * 12, (cohort,)), **settings)


def relative_rates():
    assessment = stock()
    indices = list(assessment.stocks[0].indices)
    for number, years in ((0, slice(0, 5)), (1, slice(5, None))):
        rates = ONE.fishing[0, years, number + 2]
        rows = tuple(
            Observation(y, float(v), -0.01)
            for y, v in zip(ONE.years[years], rates.max() - rates, strict=True)
        )
        gaps = tuple(Observation(y, -9.0, -0.01) for y in ONE.years if y not in ONE.years[years])
        indices.append(
            Index(
                "Rates",
                Distribution.NORMAL,
                Units.RELATIVE_F,
                first_age=number + 3,
                last_age=number + 3,
                observations=rows + gaps,
            )
        )
    return assessment_of(ONE, indices=[indices], search=assessment.control.search)


def composition_with_a_zero():
    rows = tuple(Observation(year, 0.95 * (year != 1995), -0.3) for year in OVERLAP.years)
    natives = Index(
        "Natives", Distribution.NORMAL, Units.PROPORTION_NUMBERS, first_age=2, last_age=5, observations=rows
    )
    return stock(OVERLAP, lambda _: natives, search=NO_SEARCH)


def misdirected_link():
    # Without its last F ratio, the list has the M of age 2 where the M of age 1 was.
    first = (Block.NATURAL_MORTALITY, {"age": 1}, ParameterSpec(0, 0.5, 1))
    return stock(
        changes=[
            first,
            (Block.NATURAL_MORTALITY, {"age": 3}, ParameterSpec(0, 0.5, 1, Method.LINK, link=18)),
        ],
        peels=1,
    )


def survivors(fixed_age):
    free = (Block.TERMINAL, {}, ParameterSpec(1e3, 2e5, 1e8, Method.FREE))
    return stock(
        changes=[(Block.TERMINAL, {"age": fixed_age}, ParameterSpec(0, 9e4, 1e8)), free],
        terminal=Terminal.NUMBERS,
    )


def in_file(name, count):
    return lambda run, folder: count((folder / name).read_text("latin1"))


SEARCHED_Q = {"catchability_in_search": True}
OWN_VARIANCES = [(Block.VARIANCE, {}, ParameterSpec(0.1, 1, 5, Method.FREE))]
CHAINED_RATIOS = [(Block.TERMINAL, {"age": age}, ratio(0.8, age + 1)) for age in range(1, 5)]
FEW_YEARS = project(5)

EXAMPLES = {
    Defect.TRIANGULAR_HESSIAN: (
        partial(
            stock, changes=[(Block.NATURAL_MORTALITY, {"age": 4}, ParameterSpec(0.01, 0.2, 1, Method.FREE))]
        ),
        _figure(
            "CV of terminal F at age 5, %",
            lambda run: 100 * np.sqrt(run.base.variances[4]) / run.base.estimates[4],
        ),
    ),
    Defect.NORMAL_CV_SQUARED: (partial(stock, last_index=index(distribution=Distribution.NORMAL)), SPAWNERS),
    Defect.LAPLACE_CONSTANT: (partial(stock, last_index=index(distribution=Distribution.LAPLACE)), SPAWNERS),
    Defect.ZERO_CV: (
        partial(
            stock,
            last_index=index(0.0),
            additive_variance=True,
            changes=[(Block.VARIANCE, {}, ParameterSpec(0, 0.1, 1))],
        ),
        SPAWNERS,
    ),
    Defect.VULNERABILITY_MAXIMUM: (
        partial(
            stock,
            vulnerability_penalty=VulnerabilityPenalty(3, 0.2, 1, 5),
            changes=[(Block.F_RATIO, {"year": 2001}, ParameterSpec(0, 1.8, 5))],
        ),
        SPAWNERS,
    ),
    Defect.RECRUITMENT_LINKS_DROPPED: (
        partial(stock, recruitment_penalty=RecruitmentPenalty(3, 0.1), **curve()),
        RECRUITS,
    ),
    Defect.STOCK_RECRUIT_SIGMA: (
        partial(stock, **curve(concentrated=True)),
        _figure("printed sigma", lambda run: run.base.stocks[0].stock_recruit[4]),
    ),
    Defect.STOCK_LINK_YEARS: (partial(stock, TWO, stock_link=StockLink(2, 0.2, 1.0)), RECRUITS),
    Defect.SINGLE_STOCK_MIXING: (
        partial(stock, changes=[(Block.MIXING, {}, ParameterSpec(0, 0.05, 1))]),
        SPAWNERS,
    ),
    Defect.COLLAPSED_FRACTIONS: (
        collapsed,
        _figure("selectivity of age 4", lambda run: run.base.stocks[0].indices[3].selectivity[0, 2]),
    ),
    Defect.COMBINED_AREAS: (partial(stock, TWO, mixing=Mixing.COMBINED), SPAWNERS),
    Defect.PEEL_LINKS: (
        misdirected_link,
        _figure("first peel's M at age 3", lambda run: run.peels[0].stocks[0].natural_mortality[2]),
    ),
    Defect.PARAMETRIC_BOOTSTRAP: (
        partial(
            stock,
            last_index=index(-0.3, lambda i: values_of(i) / 10, distribution=Distribution.NORMAL),
            bootstrap=Bootstrap(4, parametric=True),
        ),
        _figure(
            "s.d. of a normal index's draws",
            lambda run: np.sqrt(run.bootstrap.variance.index_values[3].mean()),
        ),
    ),
    Defect.TRIANGULAR_CATCH: (
        lambda: with_stock(
            stock(bootstrap=Bootstrap(4), search=NO_SEARCH),
            catch_distribution=CatchDistribution.TRIANGULAR,
            catch_sigma=0.01,
        ),
        _figure(
            "mean drawn catch over the catch",
            lambda run: (run.bootstrap.mean.catch / run.bootstrap.estimate.catch).mean(),
        ),
    ),
    Defect.CENTRAL_DERIVATIVE: (
        stock,
        _figure("largest central derivative", lambda run: np.abs(run.base.curvature.slopes[:, 1]).max()),
    ),
    Defect.PARAMETER_COUNT_WARNING: (
        partial(stock, FEW_YEARS),
        Figure(
            "warnings, with 10 parameters for 25 points",
            in_file("stock.rep", lambda text: text.count("WARNING")),
        ),
    ),
    Defect.SPREADSHEET_YEARS: (
        partial(stock, project(120), search=NO_SEARCH),
        Figure(
            "years of F, of 120",
            in_file("stock.spd", lambda text: text[: text.index("N by area")].count("\n") - 1),
        ),
    ),
    Defect.TINY_CATCH: (
        partial(token_catch, 100, 4),
        _figure("recruits of that year, millions", lambda run: run.base.stocks[0].recruitment[4] / 1e6),
    ),
    Defect.SMALL_F: (
        partial(token_catch, 1, 10, vulnerability_penalty=VulnerabilityPenalty(3, 2.0, 1, 5)),
        OBJECTIVE,
    ),
    Defect.MISSING_YEARS: (
        partial(
            stock,
            last_index=lambda i: replace(
                i, distribution=Distribution.NORMAL, observations=i.observations[4:]
            ),
            index_weighting=999.0,
            search=NO_SEARCH,
        ),
        _figure("s.d. of that index", lambda run: np.sqrt(run.base.stocks[0].indices[3].variance[-1])),
    ),
    Defect.MISSING_PARTIAL_CATCHES: (
        partial(stock, last_index=fleet(Selectivity.PARTIAL_CATCHES, ONE.rows(0.3 * ONE.catch[0])[:-2])),
        SPAWNERS,
    ),
    Defect.LOGNORMAL_STANDARD_ERROR: (partial(stock, last_index=index(-4.0)), SPAWNERS),
    Defect.ROUNDED_FACTORIAL: (
        partial(stock, last_index=index(-4.0, distribution=Distribution.GAMMA), search=NO_SEARCH),
        OBJECTIVE,
    ),
    Defect.NEGATIVE_CATCHABILITY: (
        partial(
            stock,
            last_index=index(
                0.5, lambda i: stats.zscore(values_of(i), ddof=1), distribution=Distribution.STANDARD_NORMAL
            ),
            **SEARCHED_Q,
        ),
        _figure("that index's log-likelihood", lambda run: run.base.stocks[0].indices[3].log_likelihood),
    ),
    Defect.NEGATIVE_POISSON_MEAN: (
        partial(
            tagged,
            distribution=Distribution.POISSON,
            changes=[(Block.TAG_REPORTING, {}, ParameterSpec(0, 4, 5))],
            search=NO_SEARCH,
        ),
        OBJECTIVE,
    ),
    Defect.ZERO_PROPORTION: (
        composition_with_a_zero,
        _figure("predicted proportion", lambda run: run.base.stocks[0].indices[3].predicted[5]),
    ),
    Defect.REFERENCE_YEAR: (relative_rates, OBJECTIVE),
    Defect.LAGGED_REFERENCE_AGE: (
        partial(stock, OVERLAP, changes=CHAINED_RATIOS, search=NO_SEARCH, peels=1),
        _figure("first peel's objective with constants", lambda run: run.peels[0].objective.with_constants),
    ),
    Defect.FIXED_TERMINAL_NUMBERS: (partial(survivors, 5), SPAWNERS),
    Defect.STOCK_RECRUIT_PRIORS: (
        partial(stock, **curve(Method.PRIOR)),
        _figure("alpha, millions", lambda run: run.base.stocks[0].stock_recruit[0] / 1e6),
    ),
    Defect.PEEL_LEFTOVERS: (partial(tagged, peels=1), PEEL),
    Defect.DEVIANCE: (
        partial(stock, TWO),
        _figure("deviance of two stocks", lambda run: run.base.objective.index_deviance),
    ),
    Defect.STINE_COUNT: (partial(stock, changes=OWN_VARIANCES, bootstrap=Bootstrap(4)), SPREAD),
    Defect.BOOTSTRAP_BIAS: (
        partial(stock, bootstrap=Bootstrap(4), **curve()),
        _figure("bias of alpha, millions", lambda run: run.bootstrap.bias.stock_recruit[0, 0] / 1e6),
    ),
    Defect.AREA_TABLE: (
        partial(stock, OVERLAP, search=NO_SEARCH),
        Figure(
            "age 2 in area 1 after the last year",
            in_file("stock.rep", lambda text: float(text.split("\n 2002")[1].split()[0])),
        ),
    ),
}


def run_example(defect, folder, corrected=False):
    """The run's result and its figure. The inputs go in `folder`/input, and our files beside them."""
    build, figure = EXAMPLES[defect]
    save_inputs(build(), folder / "input" / "stock.ctl")
    ours = folder / ("corrected" if corrected else "default")
    run = run_legacy(
        load_beside(folder / "input" / "stock.ctl"),
        Outputs(ours, flatten=True),
        RunOptions(corrected=corrected),
    )
    return run, float(figure.of(run, ours))
