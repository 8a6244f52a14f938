"""Carrying an assessment's settings and parameters over to more years or indices."""

from dataclasses import replace

from vpa2box.model.assessment import Assessment
from vpa2box.model.edits import drop_index
from vpa2box.model.errors import InputError, Location, Problem
from vpa2box.model.extension.account import Account
from vpa2box.model.extension.data import with_gaps_filled
from vpa2box.model.extension.parameters import carried_parameters, renumbering
from vpa2box.model.extension.settings import account_for_terminal_year, carried_control, carried_tags
from vpa2box.model.wording import counted, spans


def extended(old: Assessment, data: Assessment, account: Account) -> Assessment:
    """The model of `old` for the years and stocks of `data`. `account` is told of each choice made."""
    _check_same_kind(old, data)
    number = renumbering(old, data)
    for stock, indices in enumerate(old.modelled_indices, 1):
        for n, index in enumerate(indices, 1):
            if index.used and not data.modelled_indices[stock - 1][number(n) - 1].used:
                old = drop_index(old, n, stock=stock)
    new = replace(data, control=carried_control(old, data, account), tags=carried_tags(old, data, account))
    new = with_gaps_filled(old, new, account)
    if new.last_year > old.last_year:
        account_for_terminal_year(old, new, account)
    return replace(new, parameters=carried_parameters(old, new, account))


def _check_same_kind(old: Assessment, new: Assessment) -> None:
    def ages(a: Assessment) -> str:
        return f"{a.first_age} to {a.expanded_age} with the plus group at {a.plus_group}"

    def refused(table: str, cause: str) -> InputError:
        return InputError(Problem(cause, Location(table)))

    if len(new.stocks) != len(old.stocks):
        raise refused("catch.csv", f"the set has {counted(len(old.stocks), 'stock')}, not {len(new.stocks)}")
    if ages(new) != ages(old):
        raise refused("ages.csv", f"the ages are {ages(new)}, but the set has {ages(old)}")
    if not set(old.years) <= set(new.years):
        raise refused(
            "catch.csv",
            f"the years are {spans(new.years)}, which leaves out some of the set's, {spans(old.years)}; "
            "`vpa2box update` takes tables of the new years alone",
        )
    if any(len(b.indices) < len(a.indices) for a, b in zip(old.stocks, new.stocks, strict=True)):
        cause = "the set has more indices; to drop one, keep its row and make its distribution unused"
        raise refused("index_definitions.csv", cause)
