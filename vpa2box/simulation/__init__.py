"""Tests of the estimator on simulated data. Each starts from a fit made with the gradient search."""

from typing import TYPE_CHECKING

from vpa2box.lazy import lazy_names

if TYPE_CHECKING:
    from vpa2box.simulation.experiment import Design, penalty_experiment, rmse_by_deviation
    from vpa2box.simulation.recovery import pseudo_data, self_test
    from vpa2box.simulation.results import Simulation
    from vpa2box.simulation.terminal_methods import compare_terminal_methods
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "vpa2box.simulation.experiment": "Design penalty_experiment rmse_by_deviation",
            "vpa2box.simulation.recovery": "self_test pseudo_data",
            "vpa2box.simulation.results": "Simulation",
            "vpa2box.simulation.terminal_methods": "compare_terminal_methods",
        },
    )

__all__ = [
    "Design",
    "Simulation",
    "compare_terminal_methods",
    "penalty_experiment",
    "pseudo_data",
    "rmse_by_deviation",
    "self_test",
]
