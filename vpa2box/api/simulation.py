"""The simulation tests: those of the VPA, in `simulation`, and Collie's of CAL, in `alternatives`."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from vpa2box.alternatives.collie.settings import AGEING_AGES, INDEX_REPLICATES, AgeingError, check_collie
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Fit
from vpa2box.model.limits import MAX_REPLICATES
from vpa2box.simulation.choice import penalised_ages, tests_to_run

if TYPE_CHECKING:
    from vpa2box.analysis.executor import Progress
    from vpa2box.simulation.experiment import Design
    from vpa2box.simulation.results import Simulation, SimulationTest

_SELF_TEST_REPLICATES = 200


def simulate(
    fit: Fit | Assessment,
    *,
    experiment: bool = False,
    self_test: bool = False,
    methods: bool = False,
    ageing_error: AgeingError | None = None,
    index_error: float | None = None,
    design: "Design | None" = None,
    replicates: int | None = None,
    seed: int | None = None,
    peels: int = 5,
    ageing_ages: Sequence[int] | None = None,
    estimate_m: bool = False,
    executor: Executor | None = None,
    progress: "Progress | None" = None,
    after_each: "Callable[[Simulation], None] | None" = None,
) -> "Simulation":
    """Take a fit as the truth, and test the estimator against it.

    If no test is chosen, `experiment`, `self_test` and `methods` are all run. An ADAPT input
    file has `self_test` only.

    Parameters
    ----------
    fit
        A fit or an assessment. The truth is its fit by the gradient search, which is made if need be.
    experiment
        Which way of estimating terminal F best recovers the stock after its selectivity changes
        (Walter and Porch 2012, section 2.4). The paper's design makes 38,000 fits.
    self_test
        The bias of refits to indices and tag returns simulated about the fit, and how often their
        95% intervals from the Hessian hold the truth. Bootstrap limits are not tested.
    methods
        Mohn's rho on the real data with fixed ratios, no penalty and a penalty (their Table 1), and
        how the fixed ratios look in hindsight (their section 3.1).
    ageing_error
        Fit CAL to misaged catches (Collie 1988, Table 2). Give the largest standard deviations to
        try, in years, or a CSV file with the columns true_age, estimated_age and proportion.
    index_error
        Fit CAL to indices with lognormal error of this log-scale standard deviation (his eq. 3).
    design
        The steps and penalties of `experiment`, as a `vpa2box.simulation.Design`. Any `sigmas`,
        `years` and `penalty_ages` given in it apply to `methods` too.
    replicates
        Data sets for each step of `experiment` (the design's), for `self_test` (200) and for
        `index_error` (100).
    seed
        Of the simulated data, whatever the executor. By default the design's, which is 1.
    peels
        Years that `methods` removes.
    ageing_ages
        The age at which ageing error starts, and that at which it is largest (5 and 10).
    estimate_m
        Whether CAL also estimates M under `index_error`.
    executor
        Runs the refits; without one they run in turn.
    progress
        Called with the kind of work, how much is done and how much there is.
    after_each
        Called with the results so far as each test ends, so that they can be saved.

    Returns
    -------
    Simulation
        For `tables`, `plot` and `write_report`. docs/simulation.md describes the tests.

    Raises
    ------
    InputError
        Before any test is run, if the assessment does not allow one that was chosen.

    Examples
    --------
    >>> import vpa2box
    >>> fit = vpa2box.fit(vpa2box.load("stock.ctl"), search="gradient")
    >>> errors = vpa2box.tables(vpa2box.simulate(fit, self_test=True, replicates=3))["self_test"]
    >>> errors["quantity"].unique().tolist()
    ['spawning_biomass', 'recruitment', 'apical_f']
    """
    from vpa2box import simulation
    from vpa2box.alternatives.collie.results import run_ageing_experiment, run_index_experiment
    from vpa2box.analysis.fit import at_minimum
    from vpa2box.analysis.retrospective import check_peels
    from vpa2box.diagnostics.selectivity import barely_fished_ages
    from vpa2box.simulation.base import as_fit
    from vpa2box.simulation.hindsight import ratios_by_year
    from vpa2box.simulation.results import MethodComparison, PenaltyExperiment, SelfTest, Simulation
    from vpa2box.simulation.terminal_methods import peel_each, penalty_warnings, rho_by_method

    if replicates is not None and not 1 <= replicates <= MAX_REPLICATES:
        raise InputError(f"the replicates must number from 1 to {MAX_REPLICATES:,}, not {replicates}")
    design = design or simulation.Design()
    seed = design.seed if seed is None else seed
    design = replace(design, replicates=replicates or design.replicates, seed=seed)
    base = at_minimum(as_fit(fit))
    check_collie(base.assessment, ageing_error, ageing_ages, index_error, estimate_m)
    asked = {"experiment": experiment, "self_test": self_test, "methods": methods}
    asked |= {"ageing_error": ageing_error is not None, "index_error": index_error is not None}
    chosen = tests_to_run(base.assessment, [name for name, wanted in asked.items() if wanted])
    ages = penalised_ages(base.assessment, design.penalty_ages)
    if "methods" in chosen:
        check_peels(base, peels)

    tests: dict[str, SimulationTest] = {}
    workers: dict[str, Any] = {"executor": executor, "progress": progress}

    def keep(name: str, test: "SimulationTest") -> None:
        tests[name] = test
        if after_each:
            after_each(Simulation(base, dict(tests)))

    if "experiment" in chosen:
        fits = simulation.penalty_experiment(base, design, **workers)
        keep("experiment", PenaltyExperiment(fits, cautions=penalty_warnings(base, design.methods, ages)))
    if "self_test" in chosen:
        errors = simulation.self_test(base, replicates or _SELF_TEST_REPLICATES, seed=seed, **workers)
        keep("self_test", SelfTest(errors, cautions=tuple(barely_fished_ages(base))))
    if "methods" in chosen:
        compared = design.methods_on_real_data
        runs, cautions = (
            peel_each(base, peels, compared, ages, **workers),
            penalty_warnings(base, compared, ages),
        )
        keep(
            "methods",
            MethodComparison(rho_by_method(runs), ratios_by_year(runs[0].result), cautions=cautions),
        )
    if ageing_error is not None:
        keep("ageing_error", run_ageing_experiment(base, ageing_error, ageing_ages or AGEING_AGES))
    if index_error is not None:
        count = replicates or INDEX_REPLICATES
        keep("index_error", run_index_experiment(base, index_error, count, seed, estimate_m, progress))
    return Simulation(base, tests)
