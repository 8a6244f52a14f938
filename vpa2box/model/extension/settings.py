"""What is tied to the last year, as years are added: penalties, terminal values and tags."""

from dataclasses import replace
from typing import Any

from vpa2box.model import links
from vpa2box.model.assessment import Assessment
from vpa2box.model.control import Control
from vpa2box.model.data import TagCohort, Tags
from vpa2box.model.extension.account import Account, of_stock
from vpa2box.model.options import Terminal
from vpa2box.model.parameters import Block, is_terminal_ratio
from vpa2box.model.wording import numbered, spans

_UNKNOWN_COUNT = -1.0
_WALKS = (
    ("vulnerability_penalty", "the vulnerability penalty"),
    ("recruitment_penalty", "the recruitment penalty"),
    ("stock_link", "the link between the stocks' recruits"),
)


def carried_control(old: Assessment, new: Assessment, account: Account) -> Control:
    if new.years == old.years:
        return old.control
    changes: dict[str, Any] = {}
    for setting, name in _WALKS:
        penalty = getattr(old.control, setting)
        if not penalty or (setting == "stock_link" and old.stock_count == 1):
            continue
        if penalty.years >= len(old.years):
            changes[setting] = replace(penalty, years=max(penalty.years, len(new.years)))
            account.note(f"{name} still covers every year")
        elif new.last_year > old.last_year:
            account.note(f"{name} moves on with the last years, to {spans(new.years[-penalty.years :])}")
    if curve := old.control.stock_recruit_penalty:
        first = (
            min(curve.first_year, new.first_year) if curve.first_year <= old.first_year else curve.first_year
        )
        if curve.last_year >= old.last_year:
            curve = replace(curve, last_year=max(curve.last_year, new.last_year))
            account.note(f"the stock-recruit penalty ran to the last year, and now runs to {new.last_year}")
        else:
            account.note(
                f"the stock-recruit penalty ended before the last year, and still ends in {curve.last_year}"
            )
        changes["stock_recruit_penalty"] = replace(curve, first_year=first)
    if (bootstrap := old.control.bootstrap) and (noise := bootstrap.f_ratio_sigma):
        nearest = (min(max(year - old.first_year, 0), len(noise) - 1) for year in new.years)
        changes["bootstrap"] = replace(bootstrap, f_ratio_sigma=tuple(noise[n] for n in nearest))
    return replace(old.control, **changes)


def carried_tags(old: Assessment, new: Assessment, account: Account) -> Tags | None:
    if old.tags is None:
        return None
    cohorts = tuple(_lengthened(cohort, new.last_year) for cohort in old.tags.cohorts)
    if at_large := [b.number for a, b in zip(old.tags.cohorts, cohorts, strict=True) if a != b]:
        account.warn(
            f"the recaptures of tag {numbered('cohort', 'cohorts', at_large)} after {old.last_year} "
            "are written as missing (-1), so enter them in the new tag file"
        )
    if new.years != old.years:
        account.note(
            "the tag releases and their parameters are as they were; add new releases to the tag file"
        )
    return replace(old.tags, cohorts=cohorts)


def _lengthened(cohort: TagCohort, last_year: int) -> TagCohort:
    span = min(cohort.end_year, last_year) - cohort.release_year + 1
    rows = (
        row._replace(by_year=row.by_year + (_UNKNOWN_COUNT,) * (span - len(row.by_year)))
        for row in cohort.returns
    )
    return replace(cohort, returns=tuple(rows))


def account_for_terminal_year(old: Assessment, new: Assessment, account: Account) -> None:
    what = "F" if old.control.terminal is Terminal.FISHING_MORTALITY else "survivors"
    account.note(
        f"the terminal-year lines now give the {what} of {new.last_year}, with the same starting values, "
        "bounds and ratios between ages"
    )
    lines = links.explicit_lines(old.parameters)
    for stock in range(1, old.stock_count + 1):
        held = []
        for position, slot in enumerate(old.slots):
            if slot.block is Block.TERMINAL and slot.stock == stock and slot.age is not None:
                spec = lines[(lines[position].link or position + 1) - 1]
                if (spec.has_prior or not spec.estimated) and not is_terminal_ratio(slot, lines[position]):
                    held.append(slot.age)
        if held:
            account.warn(
                f"the terminal {what} at {of_stock(numbered('age', 'ages', held), stock, old.stock_count)}: "
                f"values or priors that were set for {old.last_year} now apply to {new.last_year}"
            )
