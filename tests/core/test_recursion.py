"""The backward recursion against populations that were projected forward."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.simulated import assessment_of, project
from vpa2box.analysis.fit import fit
from vpa2box.model.control import SearchSettings
from vpa2box.model.options import Method, Terminal
from vpa2box.model.parameters import Block, ParameterSpec

STRUCTURES = [{}, {"mixing": (0.08, 0.03)}, {"mixing": (0.08, 0.03), "overlap": True}]
populations = st.builds(
    lambda structure, **sizes: project(**sizes, **structure),
    st.sampled_from(STRUCTURES),
    years=st.integers(8, 30),
    ages=st.integers(4, 9),
    seed=st.integers(0, 10**6),
    first_age=st.integers(0, 2),
    natural=st.floats(0.1, 0.6),
)


@settings(max_examples=40)
@given(populations, st.floats(0.1, 0.6), st.floats(0.8, 1.3), st.sampled_from(["simplex", "gradient"]))
def test_projecting_the_answer_forward_returns_the_catches(population, terminal_f, f_ratio, search):
    wrong = {
        Block.TERMINAL: ParameterSpec(0.01, terminal_f, 2, Method.FREE),
        Block.F_RATIO: ParameterSpec(0, f_ratio, 5),
    }
    no_search = SearchSettings(max_restarts=0)
    stocks = fit(
        assessment_of(population, parameter=lambda slot: wrong.get(slot.block), search=no_search),
        search=search,
    ).stocks
    start, fishing = np.array([s.numbers for s in stocks]), np.array([s.fishing_mortality for s in stocks])
    leave, total = np.array(population.mixing)[:, None], fishing + population.natural
    numbers, catch = start[:, 0], np.zeros_like(fishing)
    for y in range(len(population.years)):
        present, survival = numbers * (1 - leave) + (numbers * leave)[::-1], np.exp(-total[:, y])
        catch[:, y] = present * fishing[:, y] * (1 - survival) / total[:, y]
        left = (
            numbers * ((1 - leave) * survival + leave * survival[::-1])
            if population.overlap
            else present * survival
        )
        numbers = np.column_stack([start[:, y + 1, 0], left[:, :-2], left[:, -2] + left[:, -1]])
    # Bisection leaves F uncertain by half of 1e-5.
    tolerance = 1e-9 if search == "gradient" else 2e-5 / fishing.min()
    np.testing.assert_allclose(catch, population.catch, rtol=tolerance)


@settings(max_examples=12)
@given(populations)
def test_error_free_data_return_the_true_population(population):
    stocks = fit(assessment_of(population), search="gradient", uncertainty=False).stocks
    np.testing.assert_allclose([s.numbers[:-1] for s in stocks], population.numbers[:, :-1], rtol=2e-4)
    np.testing.assert_allclose([s.fishing_mortality for s in stocks], population.fishing, rtol=2e-4)


@settings(max_examples=6)
@given(st.integers(0, 10**6))
def test_the_replayed_search_finds_the_true_population(seed):
    population = project(seed=seed)
    stock = fit(assessment_of(population)).stocks[0]
    np.testing.assert_allclose(stock.numbers[:-1], population.numbers[0, :-1], rtol=5e-3)
    spawners = (population.alive(6)[0] * population.weights * population.maturity).sum(axis=1) / 1000
    np.testing.assert_allclose(stock.spawning_biomass, spawners, rtol=5e-3)


@pytest.mark.parametrize("structure", STRUCTURES)
def test_terminal_numbers_give_the_same_population(structure):
    population = project(**structure)
    survivors = ParameterSpec(1e3, 2e5, 1e8, Method.FREE)
    assessment = assessment_of(
        population,
        terminal=Terminal.NUMBERS,
        parameter=lambda slot: survivors if slot.block is Block.TERMINAL else None,
    )
    stocks = fit(assessment, search="gradient").stocks
    np.testing.assert_allclose([s.numbers[1:, 1:] for s in stocks], population.numbers[:, 1:, 1:], rtol=2e-4)


def test_an_expanded_plus_group_adds_up_to_the_pooled_one():
    population = project(years=30)
    stock = fit(assessment_of(population, expanded_age=15), search="gradient").stocks[0]
    np.testing.assert_allclose(stock.numbers[:, 5:].sum(axis=1), population.numbers[0, :, 5], rtol=2e-4)
