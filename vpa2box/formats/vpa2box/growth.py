"""GROWTH.DAT: a growth curve for each index of mean length or weight."""

from collections.abc import Mapping
from dataclasses import astuple

from vpa2box.model.data import Growth
from vpa2box.model.options import GrowthCurve
from vpa2box.model.places import Places
from vpa2box.text.freeformat import Reader
from vpa2box.text.input_text import aligned, comments

GROWTH_FILE = "GROWTH.DAT"


def read_growth(reader: Reader, places: Places) -> dict[tuple[int, int], Growth]:
    """Curves by area and index number."""
    curves: dict[tuple[int, int], Growth] = {}
    for record in reader.records():
        area = record.integer("the zone")
        if area <= 0:
            record.ends_block("curves")
            break
        with reader.recovering():
            number = record.integer("the index number")
            curve = record.code(GrowthCurve, "the curve type")
            if (area, number) in curves:
                record.warn(f"index {number} of zone {area} has two curves; the later one is used")
            curves[area, number] = Growth(curve, *record.reals(7, "values (Linf, k, t0, m, a, b, offset)"))
            places["growth", area, number] = record.location
            record.finish("growth parameters")
    reader.finish("is there a -1 too many above?")
    return curves


def write_growth(curves: Mapping[tuple[int, int], Growth]) -> list[str]:
    heading = comments(
        "Growth curves for the indices of mean length or weight:",
        "zone, index, curve (1 Chapman-Richards, 2 Gompertz), asymptote, rate k, age at size zero t0,",
        "skew m (1 for von Bertalanffy), a and b of weight = a x length^b, months elapsed",
    )
    return heading + aligned((*key, *astuple(curve)) for key, curve in curves.items())
