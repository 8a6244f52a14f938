"""The parameter file."""

from vpa2box.formats.freeformat import Reader, Record
from vpa2box.model.limits import MAX_PARAMETERS
from vpa2box.model.options import Method
from vpa2box.model.parameters import ParameterSpec
from vpa2box.model.places import Places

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
        return _METHODS.get(int(code), Method.FREE), 0
    raise record.error(f"there is no method {code:g}; the choices are 0 to 4, -0.1 and -n")


def read_parameters(reader: Reader, places: Places) -> tuple[ParameterSpec, ...]:
    specs: list[ParameterSpec] = []
    for record in reader.records():
        count = record.integer("the number of parameters after $") if record.accept("$") else 1
        if not 0 <= count <= MAX_PARAMETERS - len(specs):
            raise record.error(
                f"the file may hold 0 to {MAX_PARAMETERS:,} parameters, and this adds {count:,}"
            )
        lower, start, upper, code, sigma = record.reals(5, "values (lower, start, upper, method, sigma)")
        method, link = _method(code, record)
        places.update({("parameter", len(specs) + n): record.location for n in range(count)})
        specs += [ParameterSpec(lower, start, upper, method, sigma, link)] * count
        places["parameters"] = record.location
    places.setdefault("parameters", reader.end)
    return tuple(specs)
