"""Where PRO-2BOX 3.0 is wrong or coarse. Each member's value is its warning and its line in the docs."""

from enum import Enum

from vpa2box.model.defect_ledger import DefectLedger


class ProjectionDefect(Enum):
    """By default the same numbers are computed."""

    STEPPED_F = "reference points other than maxima are found in steps of 0.001 in F"
    SPR_MARGIN = "the F for an SPR level aims 0.001 above that level"
    ROUNDED_SUMMARIES = "the .STA files summarise values already rounded to four digits"
    SPR_ROWS = "in BENCH.STA, the Y/R, S/R and SS rows of all three SPR levels are those of the middle one"
    LATER_SCENARIOS = (
        "scenarios after the first use the stock-recruit parameters as rounded in SR_PARMS.OUT, "
        "and start a fitted autocorrelation from the last replicate's residual"
    )
    REPEATED_DRAW = "the first projected recruitment resamples the same year as the last replaced one"
    STALE_SPAWNERS = "replaced recruitments come from spawners that still include the cohorts replaced"
    RESIDUAL_RESTART = "autocorrelation restarts from the input residual after the replaced recruitments"
    RESIDUAL_SIGN = "autocorrelation starts from a Beverton-Holt or Ricker residual of the wrong sign"
    RESIDUAL_MISSING = "autocorrelation starts from 0 because the fitted years end earlier"
    TWO_LINE_SCATTER = "the fit of a two-line curve ignores a given autocorrelation and shrinks a fitted one"
    NEGATIVE_RECRUITS = "normal errors made some recruitments negative"
    AGE_ZERO = "age-0 recruits come from spawners that are not fished in that year"
    FIRST_STOCK_DECIDES = "the sign of stock 1's curve type decides whether stock 2's curve is fitted"
    STEEPNESS = "steepness is converted with the wrong spawners per recruit for a second stock or sex"
    CONSTANT_HINGE = "with resampled recruitment, the unused beta acts as a hinge that holds F at MSY down"
    BIAS_AT_EQUILIBRIUM = "away from MSY, bias correction scales equilibrium recruitment, not the curve"
    CLOSED_AGES = "a selectivity modifier of 0 leaves an F of exp(-10)"
    QUOTA_OVERRUN = "a fleet at its F limit lands more than its quota once other fleets fish less"
    CLOSED_FLEET = "a quota of 0 for one fleet makes the other fleets miss theirs"
    STOCKS_APART = (
        "two stocks get F0.1, SPR levels and a two-line MSY one at a time, at Fs that cannot both hold, "
        "and zeros for 90% of the highest yield"
    )
    DIFFUSION_PER_RECRUIT = "diffusion per-recruit values move fish a year late and kill emigrants twice"
    SEXES_WITHOUT_NOISE = "two sexes get neither recruitment noise nor bias correction"
    SEXES_LOGARITHM = (
        "in replicates of two sexes, replaced recruitments are the logarithm of the expected number, "
        "raised to the fewest fish that explain the catch"
    )
    SEXES_RESAMPLED = "two sexes resample different years, and replaced recruitments are those of sex 2 alone"
    SEXES_EQUILIBRIUM = "equilibrium biomasses and yields of two sexes mix up whose spawners count"
    SEXES_CODES = (
        "two sexes exceed a quota because a code for F, given for sex 1 alone, is a negative F for sex 2"
    )
    SEXES_AGES = "per-recruit values leave out the ages of sex 2 beyond the plus group of sex 1"


class Ledger(DefectLedger[ProjectionDefect]):
    """Corrects all of PRO-2BOX's defects or none, and collects what one projection's user should be told."""

    def __init__(self, corrected: bool = False) -> None:
        super().__init__(frozenset(ProjectionDefect) if corrected else frozenset())
        self.corrected = corrected
        self.notes: list[str] = []

    def keeps(self, defect: ProjectionDefect, matters: object = True) -> bool:
        """The opposite of `corrects`, for programs written against release 1.0.0."""
        return not self.corrects(defect, matters)

    def note(self, text: str, matters: object = True) -> None:
        if matters and text not in self.notes:
            self.notes.append(text)

    def take_from(self, other: "Ledger") -> None:
        self.defects += [defect for defect in other.defects if defect not in self.defects]
        self.notes += [note for note in other.notes if note not in self.notes]
