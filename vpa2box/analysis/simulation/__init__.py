"""Tests of the estimator on simulated data. Each starts from a fit made with the gradient search."""

from vpa2box.analysis.simulation.experiment import Design, penalty_experiment, rmse_by_deviation
from vpa2box.analysis.simulation.recovery import self_test
from vpa2box.analysis.simulation.redrawing import pseudo_data
from vpa2box.analysis.simulation.terminal_methods import compare_terminal_methods

__all__ = [
    "Design",
    "compare_terminal_methods",
    "penalty_experiment",
    "pseudo_data",
    "rmse_by_deviation",
    "self_test",
]
