"""Checks of the control settings against the data's years and ages."""

from collections.abc import Iterator

from vpa2box.model.assessment import Assessment
from vpa2box.model.limits import MAX_REPLICATES
from vpa2box.model.options import Distribution
from vpa2box.model.validation.finding import Complaint

_DRAWABLE = (Distribution.LOGNORMAL, Distribution.NORMAL, Distribution.POISSON)
_NOT_DRAWABLE = (Distribution.MULTINOMIAL, Distribution.CHI_SQUARE, Distribution.LAPLACE)


def check_settings(assessment: Assessment) -> Iterator[Complaint]:
    control = assessment.control
    if control.peels and control.peels > len(assessment.years) - 2:
        yield Complaint("retrospective", f"{control.peels} peels would leave fewer than two years")
    yield from _penalties(assessment)
    yield from _bootstrap(assessment)
    if assessment.tags and assessment.tags.weight <= 0:
        yield Complaint("tag controls", "the weight of the tag data must be positive")


def _penalties(assessment: Assessment) -> Iterator[Complaint]:
    control, year_count = assessment.control, len(assessment.years)
    link = control.stock_link if assessment.stock_count == 2 else None
    walks = {
        "vulnerability penalty": control.vulnerability_penalty,
        "recruitment penalty": control.recruitment_penalty,
        "stock link": link,
    }
    for name, penalty in walks.items():
        if penalty and penalty.sigma <= 0 and (penalty.years > 1 or penalty is link):
            yield Complaint(name, f"the standard deviation of the {name} must be positive")
        if penalty and penalty.years > year_count and penalty is not link:
            yield Complaint(name, f"the {name} asks for more years than there are; all are used", fatal=False)
    if link and link.ratio <= 0:
        yield Complaint("stock link", "the ratio of the two stocks' recruits must be positive")
    if curve := control.stock_recruit_penalty:
        first = max(curve.first_year, assessment.first_year + assessment.first_age)
        if first > min(curve.last_year, assessment.last_year):
            yield Complaint(
                "stock-recruit penalty", "no year of the stock-recruit penalty has known spawners"
            )
        hinge = curve.hinge_years
        if hinge and not assessment.first_year <= hinge[0] <= hinge[1] <= assessment.last_year:
            yield Complaint("stock-recruit penalty", "the hinge years must lie within the assessment's years")


def _bootstrap(assessment: Assessment) -> Iterator[Complaint]:
    bootstrap = assessment.control.bootstrap
    if bootstrap is None:
        return
    if not 0 < bootstrap.replicates <= MAX_REPLICATES:
        yield Complaint("bootstrap", f"the number of bootstraps must be 1 to {MAX_REPLICATES:,}")
    if len(bootstrap.f_ratio_sigma) not in (0, len(assessment.years)):
        yield Complaint("bootstrap", "the noise on the F ratios needs one value for each year")
    if not bootstrap.parametric:
        return
    for area, stock in enumerate(assessment.stocks, 1):
        for number, index in enumerate(stock.indices, 1):
            if index.used and index.likelihood not in _DRAWABLE:
                yield Complaint(
                    ("index", area, number),
                    f"index {number} is not lognormal, normal or Poisson, so a parametric bootstrap "
                    "cannot draw from its own distribution",
                    fatal=index.likelihood in _NOT_DRAWABLE,
                )
