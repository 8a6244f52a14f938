"""The names of PRO-2BOX's output files, in both releases."""

from itertools import product
from typing import NamedTuple

from vpa2box.projection.inputs import DEFAULT_SPR_LEVELS, Target

SERIES = ("SStot", "YIELD", "BIO_f", "BIO_t", "SSnum", "RECRT", "Fapex")  # in the order of `Trajectories`
RATIOS = {
    "SSmsy": Target.MSY,
    "SSf01": Target.TENTH_SLOPE,
    "SSspr1": Target.LOW_SPR,
    "SSspr2": Target.MIDDLE_SPR,
    "SSspr3": Target.HIGH_SPR,
    "SSfmax": Target.MAX,
}
OLDER_SELECTIVITY = "sel.OUT"
_OLDER_SERIES = {"SStot": "SSBIO", "SSnum": "SSNUM"}
_OLDER_RATIOS = {
    "SSmsy": "SSBMSY",
    "SSf01": "SSBF01",
    "SSspr1": "SSBF20",
    "SSspr2": "SSBF30",
    "SSspr3": "SSBF40",
}
_OF_BOTH_GROUPS = ("SR_PARMS.OUT", "SELECTIVITY.OUT", "M_values.OUT", "SSbyage.OUT")


class ResultNames(NamedTuple):
    release: int
    groups: int
    spr_levels: tuple[float, ...] = DEFAULT_SPR_LEVELS

    def file(self, stem: str, group: int, extension: str) -> str:
        """`stem` is release 3's, and `group` counts from 0."""
        if self.release == 2:
            return f"{_OLDER_SERIES.get(stem, stem)}-{group + 1}.{extension}"
        return f"{stem}-{group + 1}.{extension}" if self.groups > 1 else f"{stem}.{extension}"

    def ratio_files(self, stem: str, group: int) -> list[str]:
        """Release 2's own name, where it is true of the SPR level, and release 3's too: scripts read both."""
        usual_level = "spr" not in stem or self.spr_levels == DEFAULT_SPR_LEVELS
        older = self.release == 2 and stem in _OLDER_RATIOS and usual_level
        return [self.file(own, group, "STA") for own in ([_OLDER_RATIOS[stem], stem] if older else [stem])]

    def files(self) -> list[str]:
        groups = range(self.groups)
        return [
            *(self.file(*parts) for parts in product((*SERIES, "Fcurr", "BENCH"), groups, ("OUT", "STA"))),
            *(name for parts in product(RATIOS, groups) for name in self.ratio_files(*parts)),
            *_OF_BOTH_GROUPS,
            *[OLDER_SELECTIVITY] * (self.release == 2),
        ]


def every_result_name() -> list[str]:
    return [
        name for release, groups in product((2, 3), (1, 2)) for name in ResultNames(release, groups).files()
    ]
