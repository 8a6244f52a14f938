"""CAL's first step: the VPA's own recursion and index predictions, from one terminal F and M."""

from dataclasses import replace

import numpy as np

from vpa2box.alternatives.vpa_data import VpaData, pooled_numbers
from vpa2box.analysis.corrections import corrections_for
from vpa2box.core.objective import evaluate
from vpa2box.core.packing.assessment import pack
from vpa2box.model.assessment import Assessment
from vpa2box.model.control import Control
from vpa2box.model.data import Index, Observation, Stock
from vpa2box.model.errors import InputError
from vpa2box.model.fit import Array
from vpa2box.model.options import Distribution, Method
from vpa2box.model.parameters import Block, ParameterSpec, Slot


def _untuned(vpa: VpaData, stocks: tuple[Stock, ...], last_f_ratio: float) -> Assessment:
    """The assessment with terminal F and M as its only estimates, and no penalty. Only the years of
    the indices matter here, so their values are all 1."""
    assessment, fitted = vpa.fit.assessment, vpa.fit.stocks[0]
    years = {own.number: vpa.stock.years_where(np.isfinite(own.index.values)) for own in vpa.indices}
    numbers = iter(range(len(fitted.indices)))

    def placeholder(index: Index) -> Index:
        ones = tuple(Observation(year, 1.0, 1.0) for year in years.get(next(numbers), ()))
        return replace(index, observations=ones, distribution=Distribution(bool(ones)))

    def spec(slot: Slot) -> ParameterSpec:
        if slot.block in (Block.TERMINAL, Block.NATURAL_MORTALITY):
            return ParameterSpec(0.0, 0.2, 100.0, Method.FREE)
        value = 1.0
        if slot.block is Block.F_RATIO and slot.year is not None:
            last = slot.year == assessment.last_year
            value = last_f_ratio if last else fitted.f_ratio[slot.year - assessment.first_year]
        elif slot.block is Block.MIXING and slot.age is not None:
            value = fitted.mixing[slot.age - assessment.first_age]
        return ParameterSpec(value, value, value)

    stocks = tuple(replace(stock, indices=tuple(map(placeholder, stock.indices))) for stock in stocks)
    bare = replace(assessment, control=Control(mixing=assessment.control.mixing), stocks=stocks, tags=None)
    return replace(bare, parameters=tuple(map(spec, bare.slots)))


class Recursion:
    """`terminal_f` is the F at the age whose partial recruitment is highest. The F ratios of the
    earlier years are the VPA's. `stocks` can replace the catches."""

    def __init__(
        self, vpa: VpaData, partial_recruitment: tuple[float, ...] | None, stocks: tuple[Stock, ...] = ()
    ) -> None:
        fit, ages = vpa.fit, vpa.stock.ages
        if not vpa.indices:
            raise InputError("CAL needs an index of numbers or biomass with at least two values")
        pattern = np.array(partial_recruitment or fit.stocks[0].fishing_mortality[-1, : len(ages)])
        if not (pattern > 0).all():
            raise InputError(
                f"the VPA's last F is 0 at age {ages[pattern.argmin()]}; give CAL a partial recruitment"
            )
        self.partial_recruitment = pattern / pattern.max()
        self.natural_mortality = vpa.stock.natural_mortality
        self._assessment = _untuned(vpa, stocks or fit.assessment.stocks, pattern[-1] / pattern[-2])
        corrections = fit.corrections | corrections_for(fit.assessment, "gradient", corrected=False)
        self._model = pack(self._assessment, corrections, exact=True)
        self._rows = [own.number for own in vpa.indices]
        self._has_value = np.array([np.isfinite(own.index.values) for own in vpa.indices])

    def abundance(self, terminal_f: float, m_factor: float = 1.0) -> Array:
        """What each index sees (index x year) when M is `m_factor` times the VPA's; 0 for no value."""
        fishing = terminal_f * self.partial_recruitment[:-1]
        evaluate(self._model, np.concatenate([fishing, m_factor * self.natural_mortality]))
        indices = self._model.indices
        with np.errstate(all="ignore"):
            seen = indices.predicted[self._rows] / indices.catchability[self._rows]
        return np.where(self._has_value, seen, 0.0)

    def population(self, terminal_f: float, m_factor: float = 1.0) -> tuple[Array, Array, Array]:
        """Numbers and F (year x age), and spawning biomass."""
        self.abundance(terminal_f, m_factor)
        state, years, ages = self._model.population, len(self._assessment.years), len(self._assessment.ages)
        return (
            pooled_numbers(self._assessment, state.numbers[0].T),
            state.fishing[0, :ages, :years].T.copy(),
            state.spawning_biomass[0, :years].copy(),
        )
