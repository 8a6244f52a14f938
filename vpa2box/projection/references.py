"""The names of reference points, as users write them and as scenarios hold them."""

import re

from vpa2box.model.errors import InputError
from vpa2box.projection.inputs import DEFAULT_SPR_LEVELS, SPR_TARGETS, Target

FMSY, TENTH_SLOPE = Target.MSY.label(), Target.TENTH_SLOPE.label()
# The percent sign may be left out, because a Windows batch file swallows it.
_SPR = re.compile(r"f?(?:spr)?([1-9]\d?(?:\.\d+)?)%?(?:spr)?")
# A scenario's limit for an SPR level that is no `Target` is this, less the level.
_OTHER_SPR_CODE = -100.0


def spr_label(level: float) -> str:
    return f"F{100 * level:g}%"


def spr_level(name: str) -> float | None:
    """The fraction that a name such as `F35%` stands for."""
    match = _SPR.fullmatch(name.lower())
    return float(match[1]) / 100 if match and name[0].isalpha() else None


def named_f(name: object, current: bool = False) -> str:
    """The usual spelling of a reference point's name. With `current`, Fcurrent is a name too."""
    text = "".join((name.label() if isinstance(name, Target) else str(name)).split()).lower()
    fixed = [t.label() for t in Target if t not in SPR_TARGETS and (current or t is not Target.CURRENT)]
    spellings = {label.lower(): label for label in fixed} | {"f01": TENTH_SLOPE, "msy": FMSY}
    if text in spellings:
        return spellings[text]
    if level := spr_level(text):
        return spr_label(level)
    raise InputError(f"{name!r} is not one of {', '.join(fixed)}, or an SPR level from F1% to F99%")


def other_spr_levels(names: tuple[object, ...], usual: tuple[float, ...]) -> tuple[float, ...]:
    """The SPR levels among `names` that are not already among the `usual` three."""
    others = {name for name in names if isinstance(name, str)} - set(map(spr_label, usual))
    return tuple(sorted(filter(None, map(spr_level, others))))


def limit_code(name: str, spr_levels: tuple[float, ...] = DEFAULT_SPR_LEVELS) -> float:
    """What stands for a named F among a scenario's limits."""
    codes = {target.label(spr_levels): target.value for target in Target}
    return codes.get(name) or _OTHER_SPR_CODE - (spr_level(name) or 0)


def limit_label(limit: float, spr_levels: tuple[float, ...]) -> str:
    if limit >= 0:
        return f"F {limit:g}"
    if _OTHER_SPR_CODE - 1 < limit < _OTHER_SPR_CODE:
        return spr_label(_OTHER_SPR_CODE - limit)
    return Target(limit).label(spr_levels)
