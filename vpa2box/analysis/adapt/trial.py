"""A first fit of a converted assessment, which says what the conversion has made of it."""

import numpy as np

from vpa2box.analysis.fit import fit
from vpa2box.model.adapt import with_rules
from vpa2box.model.adapt_rules import PlusGroupRule
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import FitError
from vpa2box.model.extension.account import Account
from vpa2box.model.fit import Fit, SearchName, shown
from vpa2box.model.validation import validate
from vpa2box.model.wording import spans

_RUNAWAY, _NOTABLE, _SAME_BIOMASS = 3.0, 1.5, 0.02


def _tried(
    assessment: Assessment, name: str, account: Account, search: SearchName = "gradient"
) -> Fit | None:
    try:
        return fit(assessment, search=search, uncertainty=False)
    except FitError as error:
        account.warn(f"{name} fails: {error}")
        return None


def _held_in_size(backward: Fit, account: Account) -> Fit:
    """With the backward plus group, a huge stock that is hardly fished can fit noisy indices best."""
    assessment = with_rules(backward.assessment, plus_group=PlusGroupRule.COMBINED)
    combined = _tried(assessment, "a trial with the combined plus group", Account())
    if combined is None:
        return backward
    loose, tied = (own.stocks[0].spawning_biomass for own in (backward, combined))
    if loose[-1] <= _RUNAWAY * tied[-1]:
        if loose[-1] > _NOTABLE * tied[-1] or loose.sum() > _NOTABLE * tied.sum():
            account.warn(
                "the stock's size depends on the rule for the oldest ages: with the combined plus group "
                f"(option 2 = 2), spawning biomass is {1 - tied[-1] / loose[-1]:.0%} lower in the last year "
                f"and {1 - tied.sum() / loose.sum():.0%} lower over all years"
            )
        return backward
    account.warn(
        f"with ADAPT's usual backward plus group the last spawning biomass is {shown(loose[-1])} t, "
        f"over {_RUNAWAY:g} times that of the combined method, which ties the plus group to its survivors; "
        "so the file asks for the combined method"
    )
    account.warnings += [problem for problem in validate(assessment) if problem not in account.warnings]
    return combined


def _check_plain_run(result: Fit, account: Account) -> None:
    """A plain run replays VPA-2BOX's simplex, which need not reach the trial's minimum."""
    if not (replayed := _tried(result.assessment, "a trial with VPA-2BOX's own search", account, "simplex")):
        return
    ours, theirs = (own.stocks[0].spawning_biomass for own in (result, replayed))
    if (apart := np.abs(theirs - ours) > _SAME_BIOMASS * ours).any():
        account.warn(
            "VPA-2BOX's own search, which a plain run replays, misses the trial's spawning biomass of "
            f"{spans(np.array(result.assessment.years)[apart].tolist())} by over {_SAME_BIOMASS:.0%}: "
            "run this set with --search gradient"
        )


def after_trial(converted: Assessment, source: Assessment | None, account: Account) -> Assessment:
    """The assessment to write. `source` is what it was converted from, if that can be fitted too."""
    result = _tried(converted, "a trial fit", account)
    if result is None:
        return converted
    if converted.control.adapt:
        result = _held_in_size(result, account)
    else:
        _check_plain_run(result, account)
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
