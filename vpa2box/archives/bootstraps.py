"""Where two bootstraps of one fit part, and whether their distributions still agree."""

from collections.abc import Iterator, Mapping

import numpy as np

from vpa2box.archives.compare_tables import Tolerance, differing_rows
from vpa2box.archives.output_files import Kind, OutputFile, Table
from vpa2box.archives.reruns import figure
from vpa2box.archives.verdicts import Explanation, Standing
from vpa2box.model.fit import Array, Fit

_FEWEST_TO_TEST = 20
_LEVEL = 0.05
_PERCENTILES = (10, 50, 90)

Pair = tuple[OutputFile, OutputFile]


def _replicates(table: Table) -> set[int]:
    return {label - 1 for label in table.labels if isinstance(label, int)}


def explain_bootstrap(records: Mapping[str, Pair], base: Fit, tolerance: Tolerance) -> Explanation | None:
    """`records` are the archive's and the rerun's record files, by name in capitals. None if they agree."""
    tables = {
        name: (one.tables[0], other.tables[0])
        for name, (one, other) in records.items()
        if one.tables and other.tables and one.tables[0].row_names[0] == "replicate"
    }
    archived, asked = ({n for pair in tables.values() for n in _replicates(pair[side])} for side in (0, 1))
    if archived and asked and max(archived) != max(asked):
        counts = f"the archive has {max(archived)} replicates, and the control file asks for {max(asked)}"
        return Explanation(Standing.OTHER_INPUTS, (f"The fit is equal, but {counts}.",))
    unequal = {
        row[0] - 1
        for pair in tables.values()
        for row in differing_rows(Kind.BOOTSTRAP_RECORDS, *pair, tolerance)
        if isinstance(row[0], int)
    }
    if not unequal:
        return None
    first, count = min(unequal), max(asked)
    if first == 0:
        reason = (
            "The fit is equal, but the bootstrap's records start with another fit: they are another run's."
        )
        return Explanation(Standing.DIFFERENT, (reason,))
    extent = f"{len(unequal)} of its {count} replicates differ"
    if first == 1:
        reason = (
            f"The fit is equal, but the bootstrap differs from its first replicate on ({extent}). Its "
            "settings may have been other ones, such as the kind of bootstrap or the error of the catch."
        )
    else:
        reason = (
            f"The fit is equal, and the bootstrap agrees up to replicate {first - 1} and parts at {first} "
            f"({extent}). Two builds can part so: once one search ends elsewhere, all later draws shift."
        )
    return Explanation(Standing.BOOTSTRAP_PARTS, (reason, *_distributions(tables, base, sorted(unequal))))


def _last_year(table: Table, stock: int) -> Array:
    """Record x age."""
    own = np.array([row[1] == stock for row in table.rows])
    return table.values[own, -1].reshape(len(set(table.labels)), -1)


def _quantities(tables: Mapping[str, tuple[Table, Table]], base: Fit) -> Iterator[tuple[str, list[Array]]]:
    """Each one's name, and its value in each record of each side."""
    assessment = base.assessment
    for number, stock in enumerate(base.stocks, 1):
        label = f"{f' of stock {number}' if base.stocks[1:] else ''} in {assessment.last_year}"
        numbers, fishing = ([_last_year(t, number) for t in tables[name]] for name in ("NAA.OUT", "FAA.OUT"))
        given, ages = assessment.stocks[number - 1], slice(len(assessment.ages))
        per_fish = np.array(given.fecundity)[ages] * stock.spawner_weights[-1] / 1000
        spawners = [
            (n[:, ages] * np.exp(-(f[:, ages] + stock.natural_mortality) * given.spawning_month / 12))
            @ per_fish
            for n, f in zip(numbers, fishing, strict=True)
        ]
        # With mixing or an expanded plus group, the records alone do not give the spawning biomass.
        if np.isclose(spawners[1][0], stock.spawning_biomass[-1], rtol=1e-4, atol=0) and spawners[1][0] > 0:
            yield f"spawning biomass{label}", spawners
        else:
            yield f"total numbers{label}", [n.sum(axis=1) for n in numbers]
        yield f"apical F{label}", [f.max(axis=1) for f in fishing]


def _distributions(tables: Mapping[str, tuple[Table, Table]], base: Fit, unequal: list[int]) -> Iterator[str]:
    pairs = [tables.get(name) for name in ("NAA.OUT", "FAA.OUT")]
    if not all(pair and pair[0].rows == pair[1].rows for pair in pairs):
        yield "Without whole NAA.OUT and FAA.OUT files, the two distributions cannot be compared."
        return
    from scipy.stats import ks_2samp

    chances, lines = [], []
    for name, sides in _quantities(tables, base):
        samples = [side[unequal][~np.isnan(side[unequal])] for side in sides]
        chances.append(float(ks_2samp(*samples).pvalue) if all(map(len, samples)) else np.nan)
        spans = [
            "{1} ({0} to {2})".format(*map(figure, np.nanpercentile(side[1:], _PERCENTILES)))
            for side in sides
        ]
        lines.append(
            f"The median (80% limits) of {name} is {spans[0]} in the archive, {spans[1]} in the rerun."
        )
    chance = min(1.0, len(chances) * min(chances))  # Bonferroni
    test = f"Kolmogorov-Smirnov test on the {len(unequal)} replicates that differ, p = {chance:.2g}"
    if not chance >= _LEVEL:
        yield f"The two distributions do not agree ({test})."
    elif len(unequal) < _FEWEST_TO_TEST:
        yield "Too few replicates differ to test whether the two distributions agree."
    else:
        yield f"The two distributions agree, as far as this sample can tell ({test})."
    yield from lines
