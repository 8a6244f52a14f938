"""A first fit of a converted assessment, which says what the conversion has made of it."""

import numpy as np

from vpa2box.analysis.fit import fit
from vpa2box.model.adapt import with_rules
from vpa2box.model.adapt_rules import PlusGroupRule
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import FitError
from vpa2box.model.extension.account import Account
from vpa2box.model.fit import Fit, shown
from vpa2box.model.validation import validate

_RUNAWAY = 3.0


def _tried(assessment: Assessment, name: str, account: Account) -> Fit | None:
    try:
        return fit(assessment, search="gradient", uncertainty=False)
    except FitError as error:
        account.warn(f"{name} fails: {error}")
        return None


def _held_in_size(backward: Fit, account: Account) -> Fit:
    """With the backward plus group, a huge stock that is hardly fished can fit noisy indices best."""
    assessment = with_rules(backward.assessment, plus_group=PlusGroupRule.COMBINED)
    combined = _tried(assessment, "a trial with the combined plus group", Account())
    if combined is None:
        return backward
    sizes = [float(own.stocks[0].spawning_biomass[-1]) for own in (backward, combined)]
    if sizes[0] <= _RUNAWAY * sizes[1]:
        return backward
    account.warn(
        f"with ADAPT's usual backward plus group the last spawning biomass is {shown(sizes[0])} t, "
        f"over {_RUNAWAY:g} times that of the combined method, which ties the plus group to its survivors; "
        "so the file asks for the combined method"
    )
    account.warnings += [problem for problem in validate(assessment) if problem not in account.warnings]
    return combined


def after_trial(converted: Assessment, source: Assessment | None, account: Account) -> Assessment:
    """The assessment to write. `source` is what it was converted from, if that can be fitted too."""
    result = _tried(converted, "a trial fit", account)
    if result is None:
        return converted
    if converted.control.adapt:
        result = _held_in_size(result, account)
    biomass = result.stocks[0].spawning_biomass
    account.note(f"a trial fit gives a spawning biomass of {shown(biomass[-1])} t in {converted.last_year}")
    for text in result.warnings:
        account.warn(f"in a trial fit, {text}")
    if source and (before := _tried(source, "the source's own fit", account)):
        with np.errstate(all="ignore"):
            changes = np.nan_to_num(biomass / before.stocks[0].spawning_biomass - 1)
        account.warn(
            f"spawning biomass differs from the source's own fit by {np.median(np.abs(changes)):.0%} in a "
            f"typical year, by {np.abs(changes).max():.0%} at most, and by {changes[-1]:+.0%} in the last"
        )
    return result.assessment
