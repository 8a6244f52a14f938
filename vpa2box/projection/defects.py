"""Where PRO-2BOX is wrong or coarse. By default the same numbers are computed."""

from enum import Enum

from vpa2box.model.defect_ledger import DefectLedger, DefectTable, Description


class ProjectionDefect(Enum):
    """Each is written as its effect, which is its value and its warning, and then its correction."""

    description: Description

    def __new__(cls, effect: str, correction: str = "") -> "ProjectionDefect":
        member = object.__new__(cls)
        member._value_, member.description = effect, Description(effect, correction)
        return member

    STEPPED_F = (
        "reference points other than maxima are found in steps of 0.001 in F",
        "Exact roots",
    )
    SPR_MARGIN = (
        "the F for an SPR level aims 0.001 above that level",
        "The level itself",
    )
    ROUNDED_SUMMARIES = (
        "the .STA files summarise values already rounded to four digits",
        "Full precision",
    )
    SPR_ROWS = (
        "in BENCH.STA, the Y/R, S/R and SS rows of all three SPR levels are those of the middle one",
        "Each level's own; `BENCH.OUT` is right in both",
    )
    LATER_SCENARIOS = (
        "scenarios after the first use the stock-recruit parameters as rounded in SR_PARMS.OUT, and start "
        "a fitted autocorrelation from the last replicate's residual",
        "All scenarios alike",
    )
    REPEATED_DRAW = (
        "the first projected recruitment resamples the same year as the last replaced one",
        "A new draw",
    )
    STALE_SPAWNERS = (
        "replaced recruitments come from spawners that still include the cohorts replaced",
        "One cohort is replaced at a time",
    )
    RESIDUAL_RESTART = (
        "autocorrelation restarts from the input residual after the replaced recruitments",
        "One series",
    )
    RESIDUAL_SIGN = (
        "autocorrelation starts from a Beverton-Holt or Ricker residual of the wrong sign",
        "Observed over expected",
    )
    RESIDUAL_MISSING = (
        "autocorrelation starts from 0 because the fitted years end earlier",
        "The last residual that is not replaced",
    )
    TWO_LINE_SCATTER = (
        "the fit of a two-line curve ignores a given autocorrelation and shrinks a fitted one",
        "The likelihood of the smooth curves",
    )
    NEGATIVE_RECRUITS = (
        "normal errors made some recruitments negative",
        "At least 0",
    )
    AGE_ZERO = (
        "age-0 recruits come from spawners that are not fished in that year",
        "Recruits and F are solved together; age 0 never spawns",
    )
    FIRST_STOCK_DECIDES = (
        "the sign of stock 1's curve type decides whether stock 2's curve is fitted",
        "Each stock's own sign",
    )
    STEEPNESS = (
        "steepness is converted with the wrong spawners per recruit for a second stock or sex",
        "The stock's own, or the limiting sex's",
    )
    CONSTANT_HINGE = (
        "with resampled recruitment, the unused beta acts as a hinge that holds F at MSY down",
        "F at MSY is Fmax",
    )
    BIAS_AT_EQUILIBRIUM = (
        "away from MSY, bias correction scales equilibrium recruitment, not the curve",
        "The curve, as at MSY",
    )
    CLOSED_AGES = (
        "a selectivity modifier of 0 leaves an F of exp(-10)",
        "An F of 0",
    )
    QUOTA_OVERRUN = (
        "a fleet at its F limit lands more than its quota once other fleets fish less",
        "Every quota holds",
    )
    CLOSED_FLEET = (
        "a quota of 0 for one fleet makes the other fleets miss theirs",
        "Every quota is taken",
    )
    STOCKS_APART = (
        "two stocks get F0.1, SPR levels and a two-line MSY one at a time, at Fs that cannot both hold, "
        "and zeros for 90% of the highest yield",
        "Both Fs fall together, as in the manual",
    )
    DIFFUSION_PER_RECRUIT = (
        "diffusion per-recruit values move fish a year late and kill emigrants twice",
        "The manual's eq. 2.9 and 2.13",
    )
    SEXES_WITHOUT_NOISE = (
        "two sexes get neither recruitment noise nor bias correction",
        "Both, with one deviation for the two sexes",
    )
    SEXES_LOGARITHM = (
        "in replicates of two sexes, replaced recruitments are the logarithm of the expected number, "
        "raised to the fewest fish that explain the catch",
        "The expected number, with noise",
    )
    SEXES_RESAMPLED = (
        "two sexes resample different years, and replaced recruitments are those of sex 2 alone",
        "One year for both",
    )
    SEXES_EQUILIBRIUM = (
        "equilibrium biomasses and yields of two sexes mix up whose spawners count",
        "The limiting sex sets recruitment; each sex shows its own biomass",
    )
    SEXES_CODES = (
        "two sexes exceed a quota because a code for F, given for sex 1 alone, is a negative F for sex 2",
        "The code serves both",
    )
    SEXES_AGES = (
        "per-recruit values leave out the ages of sex 2 beyond the plus group of sex 1",
        "All ages",
    )
    OLDER_AUTOCORRELATION = (
        "release 2 drops the given autocorrelation when it fits a curve",
        "It is kept",
    )
    OLDER_HINGE_SCATTER = (
        "release 2 measures the scatter about two lines as if they met at the highest SSB",
        "About the fitted lines",
    )
    OLDER_STEEPNESS = (
        "release 2 converts a given steepness only for run 0 of scenario 1, and elsewhere takes unfished "
        "recruitment and steepness for alpha and beta",
        "Every run has the curve that was given",
    )
    OLDER_RESIDUALS = (
        "release 2 starts each replaced recruitment from the same residual, and passes on none of "
        "their noise",
        "One series",
    )
    OLDER_SPR_START = (
        "release 2 finds no F for an SPR level more than 0.2 above Fmax",
        "The search starts from an F of 3",
    )
    OLDER_DISCARDS = (
        "release 2 counts an age that is wholly discarded as wholly landed",
        "It is not landed",
    )
    OLDER_DIFFUSION = (
        "release 2's diffusion per-recruit values age the first stock's migrants twice",
        "The manual's eq. 2.9 and 2.13",
    )
    OLDER_SEXES_LOGARITHM = (
        "in release 2's replicates of two sexes, every future recruitment is the logarithm of the "
        "expected number",
        "The expected number, with noise",
    )


# Matters of rounding, of printing or of which random number is used.
SLIGHT_DEFECTS = frozenset(
    ProjectionDefect[name]
    for name in (
        "STEPPED_F",
        "SPR_MARGIN",
        "ROUNDED_SUMMARIES",
        "SPR_ROWS",
        "LATER_SCENARIOS",
        "REPEATED_DRAW",
    )
)
PROJECTION_DEFECTS = DefectTable("PRO-2BOX", {defect: defect.description for defect in ProjectionDefect})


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
