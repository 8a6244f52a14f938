"""Writing the control file."""

from dataclasses import astuple

from vpa2box.formats.control import FILE_KINDS, MAX_PEELS
from vpa2box.formats.input_text import comments, line
from vpa2box.model.control import Bootstrap, Control, RecruitmentPenalty, StockLink, VulnerabilityPenalty
from vpa2box.model.data import Tags
from vpa2box.model.errors import InputError


def write_control(control: Control, areas: int, tags: Tags | None) -> list[str]:
    _refuse_what_has_no_line(control)
    names = zip(astuple(control.files), FILE_KINDS, strict=True)
    tag_values = (tags.distribution, tags.weight, *tags.movement_by_month) if tags else (0, 1, *[1] * 12)
    search, bootstrap = control.search, control.bootstrap or Bootstrap(0)
    replicates = -bootstrap.replicates if bootstrap.parametric else bootstrap.replicates
    return [
        *comments("VPA-2BOX 4.01 control file. Keep every line, in this order.", "", "Title and files"),
        line(control.title, label="title"),
        *(line(name, label=f"{kind} file") for name, kind in names),
        *comments("", "Model"),
        line(areas, label="number of zones"),
        line(control.mixing, label="0 two areas combined, 1 diffusion or one stock, 2 overlap"),
        line(*tag_values, label="tags: likelihood (0 none), weight, movement factor for each month"),
        *comments("", "Search"),
        line(search.seed, label="seed"),
        line(search.max_restarts, label="most restarts (0 reports the starting values)"),
        line(search.agreeing_restarts, label="restarts that must agree"),
        line(search.spread, label="spread of each restart's vertices"),
        *comments("", "Indices"),
        line(control.scale_indices, label="1 divides each index by its mean"),
        line(
            control.index_weighting, label="0 the data's CVs, + one CV, - one standard error, 999 estimated"
        ),
        line(control.additive_variance, label="variance scaling: 0 multiplies, 1 adds"),
        *comments("", "Penalties: a first number of 0 switches one off"),
        *_penalty_lines(control),
        *comments("", "Estimation"),
        line(control.terminal, label="terminal-year parameters: 1 F, 2 numbers"),
        line(_sign(control.catchability_in_search), label="catchability: 1 in the search, -1 concentrated"),
        line(
            replicates,
            bootstrap.stine_correction,
            _sign(bootstrap.binary_files),
            label="bootstraps (- parametric), 1 Stine correction, files (1 binary, -1 text)",
        ),
        line(control.peels, label="retrospective years"),
        line(control.covariance, label="1 covariance, 0 none, -1 no search log either"),
        "@ end",
    ]


def _sign(switch: bool) -> int:
    return 1 if switch else -1


def _penalty_lines(control: Control) -> list[str]:
    vulnerability = control.vulnerability_penalty or VulnerabilityPenalty(0, 0.5, 0, 0)
    recruitment = control.recruitment_penalty or RecruitmentPenalty(0, 0.5)
    link = control.stock_link or StockLink(0, 0.5, 1)
    curve, curve_values = control.stock_recruit_penalty, (0, 0, 0)
    if curve:
        code = (1 if curve.lognormal else 2) * _sign(not curve.concentrated)
        curve_values = (code, curve.first_year, curve.last_year)
    return [
        line(*astuple(vulnerability), label="vulnerability: last years linked, sigma, first and last age"),
        line(*astuple(recruitment), label="recruitment: last years linked, sigma"),
        line(*astuple(link), label="the two stocks' recruits: years linked, sigma, ratio"),
        line(
            *curve_values, label="stock-recruit: 1 lognormal, 2 normal (- concentrated), first and last year"
        ),
    ]


def _refuse_what_has_no_line(control: Control) -> None:
    curve, bootstrap = control.stock_recruit_penalty, control.bootstrap
    settings = {
        "a two-line stock-recruit curve": curve and curve.hinge_years,
        "noise on the F ratios of a bootstrap": bootstrap and bootstrap.f_ratio_sigma,
        f"more than {MAX_PEELS} peels": control.peels > MAX_PEELS,
    }
    if asked := [name for name, value in settings.items() if value]:
        raise InputError(*(f"a control file cannot ask for {name}" for name in asked))
