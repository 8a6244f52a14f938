"""Laying ADAPT's rules out for the kernels."""

from typing import Any

import numpy as np

from vpa2box.core.packing.arrays import AGE_RULE, YearlyRules
from vpa2box.model import adapt
from vpa2box.model.adapt_rules import LOWEST_F, PlusGroupRule
from vpa2box.model.assessment import Assessment
from vpa2box.model.parameters import Block


def rule_settings(assessment: Assessment) -> dict[str, Any]:
    rules, stock = adapt.rules_of(assessment), assessment.stocks[0]
    of_m, of_f = stock.spawning_fractions or (stock.spawning_month / 12,) * 2
    return {
        "adapt": True,
        "exact": True,
        "mixed": False,
        "terminal_numbers": False,
        "shared_month": -1,
        "oldest_true_age": len(assessment.true_ages) - 1,
        "reference_first": rules.reference_ages[0] - assessment.first_age,
        "reference_last": rules.reference_ages[1] - assessment.first_age,
        "heincke": rules.heincke,
        "rule_in_last_year": rules.rule_in_last_year,
        "forward_plus_group": rules.plus_group is PlusGroupRule.FORWARD,
        "combined_plus_group": rules.plus_group is PlusGroupRule.COMBINED,
        "lowest_f": LOWEST_F,
        "m_before_spawning": of_m,
        "f_before_spawning": of_f,
        "catch_unit": stock.catch_unit,
    }


def pack_rules(assessment: Assessment) -> YearlyRules:
    if not (rules := assessment.control.adapt):
        return YearlyRules(np.zeros(0, AGE_RULE), np.zeros((0, 0)), np.zeros((0, 0)))
    ages, full = np.zeros(len(assessment.ages), AGE_RULE), adapt.full_ages(assessment)
    ages["estimate"] = -1
    for position, slot in enumerate(assessment.slots):
        if slot.block is Block.TERMINAL and slot.age is not None:
            ages["estimate"][slot.age - assessment.first_age] = position
    if assessment.has_plus_group:
        source = adapt.plus_group_source(assessment)
        ages["estimate"][-1] = -1 if source is None else ages["estimate"][source - assessment.first_age]
    ages["selectivity"][: len(rules.selectivity)] = rules.selectivity
    ages["share_of_full_f"] = np.isin(assessment.ages, full) / max(len(full), 1)
    return YearlyRules(
        ages, adapt.mortality_factors(assessment).T.copy(), adapt.yearly_maturity(assessment).T.copy()
    )
