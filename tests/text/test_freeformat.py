import pytest

from vpa2box.text.freeformat import Reader


@pytest.mark.parametrize(
    ("row", "warned"),
    [
        ("1 1 3*3000", False),
        ("1 1 100*3000", False),
        ("1 1 500 500 500 500 500 500 500", False),
        ("1 1 3000 3000 3000 3000", True),
        ("1 1 3 500 3 500 3 500", True),
    ],
)
def test_a_row_may_run_on_for_years_that_are_not_used(row, warned):
    reader = Reader("quotas.txt", row)
    record = reader.record("the quotas")
    record.reals(5, "quotas")
    record.finish("quotas", more_ages=True, labels=2)
    assert len(reader.warnings) == warned
