"""The lines of the control file in their order, with the words by which people label each."""

from types import MappingProxyType

from vpa2box.text.setting_lines import SettingLine

_ERROR_FILE = r"[nf]sig|abundance|fishing"
SETTINGS = MappingProxyType(
    {
        "model type": SettingLine(1, r"model|diffusion"),
        "number of stocks or sexes": SettingLine(1, r"n_box|stocks or sexes|number of (sexes|stocks|areas)"),
        "number of replicates": SettingLine(1, r"loops|replicates|bootstrap"),
        "confidence level": SettingLine(1, r"confidence|\bci\b"),
        "seed": SettingLine(1, r"seed"),
        "number of recruitments to replace": SettingLine(1, r"patch|replace"),
        "stock for reference points": SettingLine(1, r"yr_box|reference|msy"),
        "limiting sex": SettingLine(1, r"^\W*sr_box|depend|limiting"),
        "fraction of recruits of sex 1": SettingLine(1, r"fraction"),
        "source of weights": SettingLine(1, r"weight"),
        "years": SettingLine(3, r"project|year (in|of) data"),
        "ages": SettingLine(3, r"\bages?\b"),
        "years for selectivity": SettingLine(2, r"selectiv|vulnerab"),
        "years for recruitment and spawners": SettingLine(4, r"hinge|years.*(recruit|ssb|spawn)"),
        "error type": SettingLine(1, r"error|lognormal"),
        "number of fleets": SettingLine(1, r"gears|fleets|fisheries"),
        "mean age of the plus group": SettingLine(1, r"plus"),
        "maturities": SettingLine(None, r"matur|fecund"),
        "growth curve": SettingLine(9),
        "quota file": SettingLine(None, r"quota|scenario|limit|\btac"),
        "abundance file": SettingLine(None, r"naa|abundance|stock size"),
        "fishing mortality file": SettingLine(None, r"faa|fishing"),
        "weight file": SettingLine(None, r"waa|weight"),
        "catch file": SettingLine(None, r"caa|catch at"),
        "natural mortality file": SettingLine(None, r"maa|natural"),
        "selectivity file": SettingLine(None, r"sel|vulnerab"),
        "stock-recruit file": SettingLine(None, r"(stock|spawner).recruit|recruit\.|\bsr\."),
        "transfer file": SettingLine(None, r"trans|taa|mixing"),
        "discard file": SettingLine(None, r"disc"),
        "recruitment modifier file": SettingLine(None, r"recmod|recruit\w* modif"),
        # The manual's sample labels these two the wrong way round.
        "abundance error file": SettingLine(None, _ERROR_FILE),
        "fishing mortality error file": SettingLine(None, _ERROR_FILE),
        "variation in M": SettingLine(1, r"\bm\b|natural"),
        "switches": SettingLine(2, r"bias|autocorr"),
        "SPR levels": SettingLine(3, r"spr"),
        "ratio of the two stocks' F": SettingLine(1, r"ratio|stock 2 over"),
    }
)
