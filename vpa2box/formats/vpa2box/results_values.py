"""The numbers of the results and spreadsheet files before they are rounded, laid out as they are read."""

from collections.abc import Iterator

import numpy as np

from vpa2box.formats.printed import Kind
from vpa2box.formats.vpa2box.results import printed_area_numbers, summary_paragraphs
from vpa2box.formats.vpa2box.results_fits import index_columns
from vpa2box.formats.vpa2box.spreadsheet import index_pair
from vpa2box.model.fit import Array, Fit, StockFit

TableKey = tuple[Kind, str, int, int]  # the kind of file, then the table's name, stock and index


@np.errstate(all="ignore")
def unrounded_tables(fit: Fit) -> dict[TableKey, Array]:
    """A table may have more rows or columns than the file prints; those come last."""
    lines = [line for paragraph in summary_paragraphs(fit) for line in paragraph]
    tables = {(Kind.RESULTS, "summary", 0, 0): np.array([line[1:] for line in lines], dtype=float)}
    for number, stock in enumerate(fit.stocks, 1):
        for name, values in _of_both_files(fit, stock):
            tables[Kind.RESULTS, name, number, 0] = tables[Kind.SPREADSHEET, name, number, 0] = values
        tables |= {(Kind.RESULTS, name, number, index): v for name, index, v in _of_the_results(stock)}
        years = range(len(fit.assessment.years))
        pairs = [[value for index in stock.indices for value in index_pair(index, y)] for y in years]
        tables[Kind.SPREADSHEET, "indices", number, 0] = np.array(pairs)
        tables[Kind.SPREADSHEET, "spawner weights", number, 0] = stock.spawner_weights
    return tables


def _of_both_files(fit: Fit, stock: StockFit) -> Iterator[tuple[str, Array]]:
    yield "fishing mortality", stock.fishing_mortality
    yield "abundance by area", printed_area_numbers(fit, stock)
    yield "abundance by stock", stock.numbers_by_stock
    yield "catch", stock.catch


def _of_the_results(stock: StockFit) -> Iterator[tuple[str, int, Array]]:
    trends = [stock.spawning_biomass, stock.recruitment, stock.expected_recruitment]
    yield "spawners and recruits", 0, np.column_stack(trends)
    correlation, sigma = stock.stock_recruit[3:]
    yield "recruitment variation", 0, np.array([[sigma], [sigma / np.sqrt(1 - correlation**2)]])
    for number, index in enumerate(stock.indices, 1):
        if index.index.used:
            yield (
                "index",
                number,
                np.array([[index.log_likelihood, index.deviance, index.discrepancy.sum()]]).T,
            )
            yield "index fit", number, np.column_stack([c[2] for c in index_columns(index)])[index.fitted]
            yield "index selectivity", number, index.selectivity[index.fitted]
    yield "tags", 0, np.array([[stock.tag_log_likelihood], [stock.tag_deviance]])
    rows = [
        [tag.cohort.release_year, tag.cohort.age, tag.cohort.released, at_end[area], *by_year[area]]
        for tag in stock.tags
        for area in range(len(tag.observed))
        for at_end, by_year in ((tag.observed_at_end, tag.observed), (tag.predicted_at_end, tag.predicted))
    ]
    if rows:
        width = max(map(len, rows))
        yield "tag fit", 0, np.array([row + [np.nan] * (width - len(row)) for row in rows])
