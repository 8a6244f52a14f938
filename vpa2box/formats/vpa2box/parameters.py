"""The parameter file."""

from collections import Counter
from itertools import groupby
from typing import NamedTuple

from vpa2box.model.assessment import Assessment
from vpa2box.model.limits import MAX_AGES, MAX_PARAMETERS
from vpa2box.model.links import series_of
from vpa2box.model.options import Method
from vpa2box.model.parameters import ParameterSpec
from vpa2box.model.places import Places
from vpa2box.text.freeformat import Reader, Record
from vpa2box.text.input_text import comments, labelled, line
from vpa2box.text.tokens import may_have_thousands

_CODES = {
    Method.FIXED: 0.0,
    Method.FREE: 1.0,
    Method.PRIOR: 2.0,
    Method.RANDOM_WALK: 3.0,
    Method.DEVIATION: 4.0,
    Method.PREVIOUS: -0.1,
}
_METHODS = {code: method for method, code in _CODES.items()}
_EARLY_CODES = {0.3: Method.PRIOR, 0.1: Method.RANDOM_WALK, 0.2: Method.DEVIATION}
# Stands in for a bad line, so that the later lines keep their numbers and its copies a source.
_UNREADABLE = ParameterSpec(0, 1, 2, Method.FREE)
# A form of line is odd if at most one in this many has it.
_RARE = 5
_HEADING = (
    "VPA-2BOX parameter file. Each line: lower bound, start, upper bound, method, sigma.",
    "`$ n` before them stands for n such lines.",
    "Methods:  0 fixed   1 estimated   2 with a lognormal prior about the start",
    "          3 random walk from the line before   4 deviation from the last line that is not one",
    "          -0.1 equal to the last estimated parameter   -n equal to parameter n",
    "Sigma is the log-scale standard deviation of methods 2 to 4. A fixed terminal value below 10 is",
    "a ratio to the F of another age, and sigma is then that age.",
)


def method_code(spec: ParameterSpec) -> float:
    return -float(spec.link) if spec.method is Method.LINK else _CODES[spec.method]


def _method(code: float, record: Record) -> tuple[Method, int]:
    if code <= -1:
        return Method.LINK, int(-code)
    if code < -0.01:
        return Method.PREVIOUS, 0
    if code in _EARLY_CODES:
        return _EARLY_CODES[code], 0
    if code == 0 or code >= 1:
        if code not in _METHODS:
            record.warn(f"there is no method {code:g}; it is read as {int(code) if code < 5 else 1}")
        return _METHODS.get(int(code), Method.FREE), 0
    raise record.error(f"there is no method {code:g}; the choices are 0 to 4, -0.1 and -n")


class _Line(NamedTuple):
    """`remark` is the first of the `extra` numbers after the five, which often count the parameters."""

    record: Record
    spec: ParameterSpec
    extra: int
    remark: float | None


def _line(record: Record) -> _Line:
    lower, start, upper, code, sigma = record.reals(5, "values (lower, start, upper, method, sigma)")
    # Numbers often follow as remarks, so only a likely slip is pointed out.
    if (extra := record.surplus()) and may_have_thousands(record.location.text):
        record.warn("the numbers after the fifth are not read: look for thousands separators")
    method, link = _method(code, record)
    return _Line(record, ParameterSpec(lower, start, upper, method, sigma, link), extra, record.next_number)


def _point_out_odd_lines(lines: dict[int, _Line]) -> None:
    """Numbers may follow as remarks, so a line with one too many or too few shows only beside the others."""
    usual = Counter(line.extra for line in lines.values())
    for number, (record, spec, extra, remark) in lines.items():
        # No sigma is as large as a year, even where it stands for an age.
        if usual[extra] * _RARE > len(lines) or remark == number or (remark or 0) >= MAX_AGES:
            continue
        if extra and not may_have_thousands(record.location.text):
            record.warn(f"this line has {5 + extra} numbers, unlike most; only the first five are read")
        elif not extra and spec.sigma >= 1 and spec.sigma == int(spec.sigma):
            record.warn(f"{spec.sigma:g} is read as sigma; if it is the line's number, a value is missing")


def read_parameters(reader: Reader, places: Places) -> tuple[ParameterSpec, ...]:
    specs: list[ParameterSpec] = []
    lines: dict[int, _Line] = {}
    for record in reader.records():
        count = record.integer("the number of parameters after $") if record.accept("$") else 1
        if not 0 <= count <= MAX_PARAMETERS - len(specs):
            raise record.error(
                f"the file may hold 0 to {MAX_PARAMETERS:,} parameters, and this adds {count:,}"
            )
        spec = _UNREADABLE
        with reader.recovering():
            lines[len(specs) + 1] = _line(record)
            spec = lines[len(specs) + 1].spec
        places.update({("parameter", len(specs) + n): record.location for n in range(count)})
        specs += [spec] * count
        places["parameters"] = record.location
    _point_out_odd_lines(lines)
    places.setdefault("parameters", reader.end)
    return tuple(specs)


def write_parameters(assessment: Assessment) -> list[str]:
    slots, specs = assessment.slots, assessment.parameters
    lines = comments(*_HEADING)
    for _, series in groupby(range(len(specs)), key=lambda n: series_of(slots[n])):
        lines.append("#")
        for spec, run in groupby(series, key=lambda n: specs[n]):
            positions = list(run)
            text = line(spec.lower, spec.start, spec.upper, method_code(spec), spec.sigma)
            repeat = f"$ {len(positions)} " if len(positions) > 1 else ""
            lines.append(labelled(repeat + text, describe_run(assessment, positions[0], positions[-1])))
    return [*lines, "@ end"]


def describe_run(assessment: Assessment, first: int, last: int) -> str:
    """For example `8-32: F ratio, 1990 to 2014`, for the positions 7 and 31."""
    start, end = (assessment.slots[n].describe(assessment.stock_count > 1) for n in (first, last))
    if first == last:
        return f"{first + 1}: {start}"
    shared = start.rpartition(", ")[0] + ", "
    return f"{first + 1}-{last + 1}: {start} to {end.removeprefix(shared)}"
