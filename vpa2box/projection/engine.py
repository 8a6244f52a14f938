"""A whole projection: relations, reference points, then each scenario."""

from collections.abc import Callable

import numpy as np

from vpa2box.model.errors import FitError
from vpa2box.projection.defects import Ledger
from vpa2box.projection.dynamics import YearDynamics
from vpa2box.projection.fishery import future_fishery
from vpa2box.projection.forward import ScenarioRun, starting_state
from vpa2box.projection.inputs import Projection, Target
from vpa2box.projection.noise import draw_noise
from vpa2box.projection.outcome import Outcome, Trajectories, tail_probability
from vpa2box.projection.past import match_numbers_to_fishing, past_of_runs
from vpa2box.projection.per_recruit import PerRecruit
from vpa2box.projection.quota import Fleets
from vpa2box.projection.recruitment import Recruiter
from vpa2box.projection.reference_points import ReferencePoints
from vpa2box.projection.relation_fit import as_later_scenarios_see, relations_of_runs, report_relations


def run_projection(projection: Projection, ledger: Ledger, progress: Callable[[int], object]) -> Outcome:
    """Project every run under every scenario. `progress` is told how many scenarios are done."""
    # Extreme inputs can overflow on the way; what matters is whether the results are finite.
    with np.errstate(all="ignore"):
        outcome = _project(projection, ledger, progress)
    points = [values for point in outcome.points.values() for values in point]
    if not all(np.isfinite(values).all() for values in (*outcome.series, *points)):
        raise FitError("the projection is not finite; check the stock-recruit parameters, growth and units")
    return outcome


def _project(projection: Projection, ledger: Ledger, progress: Callable[[int], object]) -> Outcome:
    tail = tail_probability(projection.replicates, projection.confidence)
    ledger.note(
        f"{projection.replicates} replicates are too few for {projection.confidence:g}% limits; the lowest "
        "and the highest are given",
        projection.replicates and tail > (1 - projection.confidence / 100) / 2 + 1e-12,
    )
    noise = draw_noise(projection)
    population = YearDynamics(projection)
    past = past_of_runs(population, noise)
    no_fishing = np.zeros((projection.runs, len(projection.groups)))
    unfished = PerRecruit(past, future_fishery(past, ledger), ledger)(no_fishing)[1]
    relations = relations_of_runs(past, unfished, ledger)
    match_numbers_to_fishing(past)
    first = start = starting_state(past, Recruiter(projection, relations, ledger), noise)
    reports = report_relations(projection, relations, first.residual, ledger)
    per_recruit = PerRecruit(first.past, first.fishery, ledger)
    points, unfished_state = ReferencePoints(per_recruit, first.fishery, relations, ledger).find()

    scenarios, years = len(projection.scenarios), len(projection.years)
    series = Trajectories(
        *np.zeros((len(Trajectories._fields), scenarios, projection.runs, years, len(relations)))
    )
    by_age = np.zeros((scenarios, years, *population.maturity.shape))
    for number, scenario in enumerate(projection.scenarios):
        if number == 1 and (later := as_later_scenarios_see(projection, relations, reports, ledger)):
            start = starting_state(past, Recruiter(projection, later, ledger), noise)
        own = Trajectories(*(values[number] for values in series))
        fleets = Fleets(projection, start.fishery, scenario, points, ledger)
        ScenarioRun(start, fleets, noise, own, by_age[number]).run()
        progress(number + 1)
    plus_natural = past.natural[:, -1][:, population.groups, population.plus]
    return Outcome(
        projection=projection,
        series=series,
        spawners_by_age=by_age,
        reference_points={key: state for key, state in points.items() if isinstance(key, Target)},
        other_points={key: state for key, state in points.items() if isinstance(key, str)},
        assessed_spawners=past.spawners()[0, -1],
        unfished=unfished_state,
        relations=reports,
        selectivity=first.fishery.selectivity,
        current_fishing=first.fishery.current,
        plus_group_natural=plus_natural[:, None] * noise.natural_factor[:, projection.known_years :],
    )
