"""The control file."""

from collections.abc import Callable
from dataclasses import astuple
from types import MappingProxyType
from typing import NamedTuple, TypeVar

from vpa2box.model.control import (
    Bootstrap,
    Control,
    FileNames,
    RecruitmentPenalty,
    SearchSettings,
    StockLink,
    StockRecruitPenalty,
    VulnerabilityPenalty,
)
from vpa2box.model.data import Tags
from vpa2box.model.errors import InputError, Problem
from vpa2box.model.options import Distribution, Mixing, Terminal
from vpa2box.model.places import Places
from vpa2box.text.freeformat import Reader, Record
from vpa2box.text.input_text import comments, line
from vpa2box.text.setting_lines import SettingLine, SettingLines

Setting = TypeVar("Setting")

MAX_PEELS = 20
FILE_KINDS = ("data", "parameter", "results", "estimates", "spreadsheet", "tag")
_TAG_LINE = 14
_TAG_LINE_VERSION_3 = 4
_SETTINGS = MappingProxyType(
    {
        **{name: SettingLine(None) for name in ("title", *(f"{kind} file" for kind in FILE_KINDS))},
        "number of zones": SettingLine(1, "zones|number of (areas|stocks|boxes)"),
        "model type": SettingLine(1, "model|diffusion|overlap"),
        "tag controls": SettingLine(_TAG_LINE, "tag"),
        "seed": SettingLine(1, "seed"),
        "restart limit": SettingLine(1, "max|most|restart"),
        "number of agreeing restarts": SettingLine(1, "agree|consecutive|restart"),
        "vertex spread": SettingLine(1, "spread|pdev|vert[ei]|deviation"),
        "index scaling": SettingLine(1, "scal|divide|mean"),
        "index weighting": SettingLine(1, r"weight|\bcv|default"),
        "additive variance": SettingLine(1, "additive|multipli|variance"),
        "vulnerability penalty": SettingLine(4, "vulnerab|selectiv"),
        "recruitment penalty": SettingLine(2, "recruitment"),
        "stock link": SettingLine(3, "stocks|stock link|sexes|ratio"),
        "stock-recruit penalty": SettingLine(3, r"stock.recruit|spawner|beverton|curve|\bs.?r\b"),
        "terminal option": SettingLine(1, "terminal"),
        "catchability option": SettingLine(1, r"catchab|\bq\b"),
        "bootstrap": SettingLine(3, "boot"),
        "retrospective": SettingLine(1, "retro|peel"),
        "covariance switch": SettingLine(1, "covar|hessian"),
    }
)


class ControlFile(NamedTuple):
    """`areas` is the number of sections in the data file. `tags` has no cohorts yet."""

    control: Control
    areas: int
    tags: Tags | None


class _Lines:
    """Hands out the control lines in order and notes where each was."""

    def __init__(self, reader: Reader, places: Places) -> None:
        self._reader, self._places = reader, places
        self._lines = SettingLines(reader, _SETTINGS)
        self.number_counts: dict[str, int] = {}

    def record(self, name: str) -> Record:
        record = self._lines.record(name)
        self._places[name], self.number_counts[name] = record.location, record.numbers_left
        return record

    def read(self, name: str, parse: Callable[[Record], Setting], fallback: Setting) -> Setting:
        """`fallback` stands for a bad line, so that the lines after it are checked too."""
        record = self.record(name)
        with self._reader.recovering():
            return parse(record)
        return fallback

    def text(self, name: str) -> str:
        return self.record(name).text(f"the {name}")

    def integer(self, name: str) -> int:
        return self.read(name, lambda record: record.integer(f"the {name}"), 0)

    def real(self, name: str) -> float:
        return self.read(name, lambda record: record.real(f"the {name}"), 0.0)


def read_control(reader: Reader, places: Places) -> ControlFile:
    lines = _Lines(reader, places)
    # Among the title and the names, @ is one more comment mark.
    marks, reader.comment_marks = reader.comment_marks, reader.comment_marks + "@"
    title = lines.text("title")
    files = FileNames(*(lines.text(f"{kind} file") for kind in FILE_KINDS))
    reader.comment_marks = marks
    areas, mixing = _areas_and_mixing(lines)
    tags = lines.read("tag controls", _tags, None)
    search = SearchSettings(
        seed=lines.integer("seed"),
        max_restarts=lines.integer("restart limit"),
        agreeing_restarts=lines.integer("number of agreeing restarts"),
        spread=lines.real("vertex spread"),
    )
    control = Control(
        title=title,
        files=files,
        mixing=mixing,
        search=search,
        scale_indices=lines.integer("index scaling") > 0,
        index_weighting=lines.real("index weighting"),
        additive_variance=lines.integer("additive variance") > 0,
        vulnerability_penalty=lines.read("vulnerability penalty", _vulnerability_penalty, None),
        recruitment_penalty=lines.read("recruitment penalty", _recruitment_penalty, None),
        stock_link=lines.read("stock link", _stock_link, None),
        stock_recruit_penalty=lines.read("stock-recruit penalty", _stock_recruit_penalty, None),
        terminal=lines.read("terminal option", _terminal, Terminal.FISHING_MORTALITY),
        catchability_in_search=lines.integer("catchability option") > 0,
        bootstrap=lines.read("bootstrap", _bootstrap, None),
        peels=lines.read("retrospective", _peels, 0),
        covariance=1 if reader.at_end else lines.read("covariance switch", _covariance, 1),
    )
    reader.finish("is there a line too many above?", least=1)
    if _bootstrap_line_seems_missing(control, lines.number_counts) and SettingLines not in reader.topics:
        cause = (
            "this is read as one peel; if it is the covariance switch, the bootstrap line is missing above"
        )
        reader.warnings.append(Problem(cause, places["retrospective"], fatal=False))
    return ControlFile(control, areas, tags)


def _bootstrap_line_seems_missing(control: Control, number_counts: dict[str, int]) -> bool:
    """The file ends in a lone 0 and a 1, though its author writes other unused settings in full."""
    in_full = control.stock_link is None and number_counts["stock link"] > 1
    ends_early = number_counts["bootstrap"] == 1 and "covariance switch" not in number_counts
    return in_full and ends_early and control.peels == 1


def _areas_and_mixing(lines: _Lines) -> tuple[int, Mixing]:
    zone_line = lines.record("number of zones")
    if zone_line.numbers_left >= _TAG_LINE_VERSION_3:
        raise zone_line.error(
            "expected the number of zones, but this looks like the tag line: "
            "the zone and model lines are probably missing above it"
        )
    areas = zone_line.integer("the number of zones")
    if areas > 2:
        raise zone_line.error(f"the number of zones must be 1 or 2, not {areas}")
    model_line = lines.record("model type")
    if model_line.numbers_left >= _TAG_LINE_VERSION_3:
        raise model_line.error(
            "expected the model type, but this looks like the tag line: "
            "the zone or the model line is probably missing above it"
        )
    code = model_line.integer("the model type")
    if code not in list(Mixing):
        model_line.warn(f"there is no model type {code}; 1 (diffusion, or one stock) is used")
        code = Mixing.DIFFUSION
    if code == Mixing.COMBINED and areas != 2:
        zone_line.warn("model type 0 combines two areas, so the data of two are read")
        areas = 2
    elif areas < 1:
        zone_line.warn(f"the number of zones is {areas}; 1 is used")
        areas = 1
    return areas, Mixing(code) if areas == 2 else Mixing.DIFFUSION


def _tags(record: Record) -> Tags | None:
    given = record.numbers_left
    code = record.integer("the tag likelihood")
    if code <= 0:
        return None
    if given == _TAG_LINE_VERSION_3:
        raise record.error(
            "this is a version 3 tag line, whose tag model differs; "
            "give the likelihood, the weight and 12 monthly movement factors"
        )
    distribution = record.as_code(code, Distribution, "the tag likelihood")
    if given < _TAG_LINE:
        record.reals(max(given - 1, 0), "the tag controls")  # names a decimal comma, if that is the cause
        raise record.error(
            "expected 13 values on this line after the likelihood: a weight and 12 monthly factors"
        )
    weight, *movement = record.reals(13, "values (the tag weight and 12 monthly movement factors)")
    return Tags(distribution, weight, tuple(movement))


def _rest_of_line(record: Record, names: str) -> None:
    """The original would take missing values from the next line, and so shift every later setting."""
    if record.numbers_left < len(names.split(", ")):
        raise record.error(f"this option is on, so the line must go on with: {names}")


def _vulnerability_penalty(record: Record) -> VulnerabilityPenalty | None:
    years = record.integer("the number of linked years")
    if years <= 1:
        return None
    _rest_of_line(record, "standard deviation, first age, last age")
    sigma = record.real("the standard deviation")
    return VulnerabilityPenalty(years, sigma, record.integer("the first age"), record.integer("the last age"))


def _recruitment_penalty(record: Record) -> RecruitmentPenalty | None:
    years = record.integer("the number of linked years")
    if years <= 0:
        return None
    _rest_of_line(record, "standard deviation")
    return RecruitmentPenalty(years, record.real("the standard deviation"))


def _stock_link(record: Record) -> StockLink | None:
    years = record.integer("the number of linked years")
    if years <= 0:
        return None
    _rest_of_line(record, "standard deviation, ratio")
    return StockLink(years, record.real("the standard deviation"), record.real("the ratio"))


def _stock_recruit_penalty(record: Record) -> StockRecruitPenalty | None:
    code = record.integer("the stock-recruit option")
    if code == 0:
        return None
    _rest_of_line(record, "first year, last year")
    first, last = record.integer("the first year"), record.integer("the last year")
    return StockRecruitPenalty(first, last, lognormal=abs(code) == 1, concentrated=code < 0)


def _terminal(record: Record) -> Terminal:
    return record.code(Terminal, "the terminal-year option")


def _bootstrap(record: Record) -> Bootstrap | None:
    count = record.integer("the number of bootstraps")
    if count == 0:
        return None
    if count > 0:
        _rest_of_line(record, "Stine correction")
    stine = bool(record.numbers_left) and record.integer("the Stine correction") > 0
    # Version 3 had no third number and always wrote binary files.
    binary = record.integer("the file type") > 0 if record.numbers_left else count > 0
    return Bootstrap(abs(count), parametric=count < 0, stine_correction=stine, binary_files=binary)


def _peels(record: Record) -> int:
    peels = record.integer("the number of retrospective years")
    if peels > MAX_PEELS:
        record.warn(f"at most {MAX_PEELS} years are peeled")
    elif peels < 0:
        record.warn(f"{peels} is read as no peels; if it is the covariance switch, a line is missing above")
    return max(0, min(peels, MAX_PEELS))


def _covariance(record: Record) -> int:
    switch = record.integer("the covariance switch")
    if switch > 1:
        record.warn(f"{switch} is read as the covariance switch; if it is the peels, a line above is extra")
    return max(-1, min(1, switch))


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
