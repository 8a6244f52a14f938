"""The bias and coverage that docs/crosscheck.md quotes: python -m tests.alternatives.accuracy"""

import numpy as np
from scipy.stats import sem

from tests.alternatives.fisheries import (
    fleet_data,
    known_pattern,
    lognormal_catches,
    three_fleets,
    uncertain_totals,
)
from tests.simulated import assessment_of, project
from vpa2box import fit
from vpa2box.alternatives import Cagean, Cal, Catchem, crosscheck

SETS, COVERAGE_SETS, BOOTSTRAPS = 100, 30, 100
CATCH_CV, LARGE_SAMPLE = 0.2, 20_000
FISHERY, STOCK = three_fleets(), project()


def cal(seed):
    assessment = assessment_of(STOCK, cv=0.2, seed=seed or 0, parameter=known_pattern(STOCK, 3))
    vpa = fit(assessment_of(STOCK) if seed is None else assessment, search="gradient", uncertainty=False)
    return crosscheck(vpa, [Cal()]).alternatives[0]


def cagean(seed, bootstraps=0):
    data = fleet_data(FISHERY) if seed is None else lognormal_catches(FISHERY, np.random.default_rng(seed))
    return crosscheck(None, [Cagean(bootstraps=bootstraps, seed=seed or 0)], fleets=data).alternatives[0]


def catchem(seed):
    data = fleet_data(FISHERY, None if seed is None else np.random.default_rng(seed), unaged=(0, 1))
    return crosscheck(None, [Catchem()], fleets=data).alternatives[0]


def catch_cv(seed):
    data = uncertain_totals(FISHERY, np.random.default_rng(seed), CATCH_CV, LARGE_SAMPLE)
    settings = Catchem(estimate_catch_cv=True, largest_sample=LARGE_SAMPLE)
    found = crosscheck(None, [settings], fleets=data).alternatives[0].measures
    return found["catch CV"], found["catch CV, lower limit"] < CATCH_CV < found["catch CV, upper limit"]


def main():
    for model, stock in ((cal, STOCK), (cagean, FISHERY.population), (catchem, FISHERY.population)):
        exact = np.abs(model(None).numbers / stock.present[0] - 1).max()
        fits = [model(seed) for seed in range(SETS)]
        biomass = stock.alive(6)[0, -1] @ (stock.maturity * stock.weights) / 1000
        errors = [
            (f.spawning_biomass[-1] / biomass - 1, f.apical_f[-1] / stock.fishing[0, -1].max() - 1)
            for f in fits
        ]
        print(
            f"{model.__name__}: error-free {exact:.0e}; {sum(f.converged for f in fits)} of {SETS} converged"
        )
        for name, values in zip(("last SSB", "last F"), np.transpose(errors), strict=True):
            print(f"  {name}: mean error {values.mean():+.1%}, standard error {sem(values):.1%}")
    limits = np.array([cagean(seed, BOOTSTRAPS).intervals.spawning_biomass for seed in range(COVERAGE_SETS)])
    held = (limits[:, 0] < FISHERY.spawning_biomass) & (FISHERY.spawning_biomass < limits[:, 1])
    print(f"CAGEAN's intervals hold the true SSB in {held.mean():.0%} of years")
    mean, share = np.mean([catch_cv(seed) for seed in range(COVERAGE_SETS)], axis=0)
    print(f"A catch CV of {CATCH_CV} has a mean estimate of {mean:.2f}, and coverage of {share:.0%}")


if __name__ == "__main__":
    main()
