"""Converting a Lowestoft set to either program's inputs, and one program's inputs to the other's."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from vpa2box.formats.conversion.adapt import from_adapt, retimed, to_adapt
from vpa2box.formats.conversion.data import Choices, StockData
from vpa2box.formats.conversion.start import first_choice, held_at
from vpa2box.formats.conversion.vpa2box import from_vpa2box, to_vpa2box, within_catch_years
from vpa2box.formats.lowestoft.stock_data import stock_data
from vpa2box.formats.lowestoft.stock_set import read_set
from vpa2box.model.assessment import Assessment
from vpa2box.model.errors import InputError
from vpa2box.model.extension.account import Account
from vpa2box.model.validation import validate
from vpa2box.model.wording import spans

Program = Literal["adapt", "vpa2box"]
STEM = "stock"
INPUT_NAMES: dict[Program, str] = {"adapt": "STOCK.DAT", "vpa2box": f"{STEM}.ctl"}


def _assessment(
    data: StockData, to: Program, estimated: Iterable[int] | None, last_f: tuple[float, ...], account: Account
) -> Assessment:
    data = retimed(data, account) if to == "adapt" else within_catch_years(data, account)
    if not any(survey.used and survey.values for survey in data.surveys):
        raise InputError(
            f"supply an index: none has values that can be fitted to the catches of {spans(data.years)} "
            f"at ages {spans(data.ages)}"
        )
    if len(data.ages) < 3:
        raise InputError("a converted assessment needs at least three ages")
    last_year = data.years[-1] + (to == "adapt")
    start = held_at(data, last_f, account) if last_f else first_choice(data, last_year, account, estimated)
    assessment = to_adapt(data, start, account) if to == "adapt" else to_vpa2box(data, start, STEM, account)
    account.warnings += validate(assessment)
    return assessment


def from_lowestoft(source: Path, to: Program, choices: Choices, account: Account) -> Assessment:
    """`source` is a set's folder or its index file. Every approximation goes into `account`."""
    return _assessment(
        stock_data(read_set(source, account), choices, account), to, None, choices.last_f, account
    )


def for_program(assessment: Assessment, to: Program, account: Account) -> Assessment:
    """As it is, if it already follows that program's rules. Every loss goes into `account`."""
    if bool(assessment.control.adapt) == (to == "adapt"):
        return assessment
    data, estimated = (from_adapt if assessment.control.adapt else from_vpa2box)(assessment, account)
    return _assessment(data, to, estimated, (), account)
