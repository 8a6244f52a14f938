"""Means, variances and biases of bootstrap replicates, gathered in one pass."""

import numpy as np

from vpa2box.analysis.bootstrappers import Bootstrapper
from vpa2box.analysis.readout.population import project_last_year, quantities
from vpa2box.core.objective import evaluate
from vpa2box.core.packing.arrays import Array
from vpa2box.core.packing.indices import set_observed
from vpa2box.model.bootstrap import BootstrapSummary, Fault, Quantities, Replicate
from vpa2box.model.defects import Defect
from vpa2box.model.errors import FitError
from vpa2box.model.options import Method
from vpa2box.model.parameters import Block, is_terminal_ratio

# The statistics of these are those of the record files, which hold single precision.
_RECORDED = (
    "numbers",
    "fishing_mortality",
    "catch",
    "natural_mortality",
    "mixing",
    "terminal_ratios",
    "index_values",
)


def _as_recorded(state: Quantities, plus: int) -> Quantities:
    rounded = {name: getattr(state, name).astype(np.float32) for name in _RECORDED}
    # The 32-bit executables divide the two rounded values in full precision.
    recorded_f = rounded["fishing_mortality"].astype(float)
    rounded["f_ratio"] = recorded_f[:, :, plus] / recorded_f[:, :, plus - 1]
    return state._replace(**rounded)


class Tally:
    """Add each replicate, then ask for the `summary`."""

    def __init__(self, bootstrap: Bootstrapper) -> None:
        self._bootstrap, self.count = bootstrap, 0
        self._plus = len(bootstrap.base.assessment.ages) - 1
        size, estimated = sum(part.size for part in bootstrap.estimate), len(bootstrap.base.estimates)
        self._sums, self._variances = np.zeros(size), np.zeros(size)
        self._products = np.zeros((estimated, estimated))

    @np.errstate(all="ignore")
    def add(self, replicate: Replicate) -> None:
        if replicate.fault is Fault.POOR_FIT:
            return
        state = _as_recorded(replicate.quantities, self._plus)
        values = np.concatenate([part.ravel() for part in state], dtype=float)
        earlier, self.count = self.count, self.count + 1
        self._sums += values
        if earlier:
            squares = (self._sums / self.count - values) ** 2
            self._variances = earlier * self._variances / self.count + squares / earlier
        self._products += np.outer(state.estimates, state.estimates)

    def _shaped(self, values: Array) -> Quantities:
        templates = self._bootstrap.estimate
        parts = np.split(values, np.cumsum([part.size for part in templates])[:-1])
        return Quantities(*(part.reshape(like.shape) for part, like in zip(parts, templates, strict=True)))

    @np.errstate(all="ignore")
    def summary(self) -> BootstrapSummary:
        if not self.count:
            raise FitError("no bootstrap replicate has a usable fit")
        bootstrap, mean = self._bootstrap, self._shaped(self._sums / self.count)
        corrected = Defect.BOOTSTRAP_BIAS in bootstrap.base.corrections
        self._use_mean_data(mean)
        estimates, hit_limit = bootstrap.refit()
        evaluate(bootstrap.model, estimates)
        project_last_year(bootstrap.model, None if corrected else self._plus)
        refitted = quantities(bootstrap.model, estimates)
        bias = Quantities(*(average - value for average, value in zip(mean, refitted, strict=True)))
        # Mean data leave almost no residuals, so the variances are compared with the base fit's.
        bias = bias._replace(variance_scales=mean.variance_scales - bootstrap.estimate.variance_scales)
        if not corrected:
            bias = bias._replace(stock_recruit=refitted.stock_recruit)
        covariance = self._products / self.count - np.outer(mean.estimates, mean.estimates)
        variance = self._shaped(self._variances)
        return BootstrapSummary(
            bootstrap.base, self.count, bootstrap.estimate, mean, variance, bias, covariance, hit_limit
        )

    def _use_mean_data(self, mean: Quantities) -> None:
        model, assessment = self._bootstrap.model, self._bootstrap.base.assessment
        set_observed(model.indices, mean.index_values)
        stocks, years, _ = mean.catch.shape
        model.population.catch[:stocks, : self._plus + 1, :years] = mean.catch.transpose(0, 2, 1)[
            :, : self._plus + 1
        ]
        by_age = {
            Block.TERMINAL: mean.terminal_ratios,
            Block.NATURAL_MORTALITY: mean.natural_mortality,
            Block.MIXING: mean.mixing,
        }
        for position, (slot, spec) in enumerate(zip(assessment.slots, assessment.parameters, strict=True)):
            if spec.method is not Method.FIXED:
                continue
            if slot.block is Block.F_RATIO and slot.year is not None:
                model.parameters.values[position] = mean.f_ratio[
                    slot.stock - 1, slot.year - assessment.first_year
                ]
            elif slot.age is not None and (slot.block is not Block.TERMINAL or is_terminal_ratio(slot, spec)):
                model.parameters.values[position] = by_age[slot.block][
                    slot.stock - 1, slot.age - assessment.first_age
                ]
