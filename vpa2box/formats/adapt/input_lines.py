"""An assessment as the lines of ADAPT's input file."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from vpa2box.formats.adapt.blocks import SIGNATURE
from vpa2box.formats.adapt.input_file import PLUS_GROUP_CODES
from vpa2box.model import adapt
from vpa2box.model.adapt_rules import THOUSANDS
from vpa2box.model.assessment import Assessment
from vpa2box.model.data import Index
from vpa2box.model.options import Units
from vpa2box.model.parameters import Block
from vpa2box.text.input_text import aligned, number

_NAME_LENGTH, _TITLE_LENGTH = 18, 80


def index_name(index: Index) -> str:
    """One word that fits ADAPT's tables."""
    return re.sub(r'[\s,;/"]+', "_", index.title.strip())[:_NAME_LENGTH] or "index"


def time_word(index: Index) -> str:
    return "1-JAN" if index.month == adapt.JANUARY else "MEAN"


def units_word(index: Index) -> str:
    return "NUMBER" if index.units is Units.NUMBERS else "WEIGHT"


def fitted_order(assessment: Assessment) -> list[int]:
    """The numbers, from 1, of the fitted indices, as the outputs list them."""
    used = [n for n, index in enumerate(assessment.stocks[0].indices, 1) if index.used]
    return list(dict.fromkeys(n for n in (*adapt.rules_of(assessment).index_order, *used) if n in used))


def index_table(assessment: Assessment) -> adapt.Array:
    """Year x index, with 0 where there is no value."""
    series = [{o.year: max(o.value, 0) for o in index.observations} for index in assessment.stocks[0].indices]
    return np.array([[values.get(year, 0.0) for values in series] for year in assessment.index_years])


def factor_table(assessment: Assessment) -> adapt.Array:
    series = [dict(index.factors) for index in assessment.stocks[0].indices]
    return np.array([[factors.get(year, 1.0) for factors in series] for year in assessment.index_years])


def _row(values: Iterable[float]) -> list[str]:
    return ["  ".join(map(number, values))]


def _span(ends: Sequence[int]) -> list[str]:
    return [f"{ends[0]}-{ends[1]}"]


def _index_block(assessment: Assessment) -> list[str]:
    columns = [
        (
            index_name(index),
            f"{index.first_age}:{index.last_age}"
            if index.last_age > index.first_age
            else str(index.last_age),
            time_word(index),
            units_word(index),
        )
        for index in assessment.stocks[0].indices
    ]
    rows = ("  ".join(c[row].ljust(max(map(len, c))) for c in columns).rstrip() for row in range(4))
    return [*rows, *aligned(index_table(assessment))]


def write_adapt(assessment: Assessment) -> list[str]:
    """The lines for a valid assessment under ADAPT's rules, with catches in thousands."""
    a, control, rules, stock = (
        assessment,
        assessment.control,
        adapt.rules_of(assessment),
        assessment.stocks[0],
    )
    survivors, order = a.parameters[: len(rules.estimated_ages)], fitted_order(a)
    thousands = stock.catch_unit / THOUSANDS
    counts = (len(a.years), len(a.ages), len(stock.indices), len(order), len(survivors))
    bootstraps = control.bootstrap.replicates if control.bootstrap else 0
    ratios = groupby(adapt.block_values(a, Block.F_RATIO))
    method = PLUS_GROUP_CODES.index(rules.plus_group) if a.has_plus_group else 0
    flags = (rules.reweight, rules.rivard_start_weights, rules.rivard_spawner_weights, rules.heincke)
    options = (a.has_plus_group, method, *flags, rules.mean_recruits, 1, rules.rule_in_last_year)
    bounds = (min(spec.lower for spec in survivors), max(spec.upper for spec in survivors))
    blocks = {
        "MODEL ID": [" ".join(control.title.splitlines())[:_TITLE_LENGTH].strip()],
        "PARAM": _row((*counts, a.first_year, a.first_age, bootstraps, control.search.seed)),
        "PARTIAL RECRUIT": _row(rules.selectivity),
        "AGE ESTIMATE": _row(rules.estimated_ages),
        "STOCK ESTIMATE": _row(spec.start * thousands for spec in survivors),
        "STOCK MIN-MAX": _row(bound * thousands for bound in bounds),
        "F-PLUS": ["  ".join(f"{number(ratio)}*{len(list(years))}" for ratio, years in ratios)],
        "SURVEY FACTORS": aligned(factor_table(a)) if any(index.factors for index in stock.indices) else [],
        "AGES-F": _span(rules.reference_ages),
        "AGES-SUMMARY": _span(rules.summary_ages),
        "MFSPAWN": _row(stock.spawning_fractions or ()),
        "CATCH AT AGE": aligned(adapt.dense(stock.catch) * thousands),
        "WEIGHT AT AGE": aligned(adapt.dense(stock.catch_weights)),
        "BIOMASS": aligned(adapt.dense(stock.start_weights)),
        "SSB": aligned(adapt.dense(stock.spawner_weights)),
        "M MATRIX": aligned(adapt.yearly_mortality(a)),
        "MATURITY": aligned(adapt.yearly_maturity(a)),
        "SURVEY INDEX": _index_block(a),
        "CHECKED INDEX": _row(order),
        "CHECKED RETRO": _row(index.peels_keep_next_year for index in stock.indices),
        "OPTIONS": _row((*options, rules.rivard_years)),
        "RPARM": _row(rules.tolerances) if rules.tolerances else [],
        "XPARM": _row((rules.bootstrap_percent, rules.production_factor)),
        "YEAR_RANGE": _span(rules.recruit_years) if rules.recruit_years else [],
        "RETRO": _row([a.last_year - control.peels]) if control.peels else [],
    }
    return [SIGNATURE, "##", *(line for key, lines in blocks.items() if lines for line in (key, *lines))]
