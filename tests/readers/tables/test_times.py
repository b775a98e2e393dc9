"""Which of a person's answers is the latest."""

import pytest

from ls_kos_plugin.readers import read_files
from tests.readers.samples import votes


def read(save, new, old, other=None, old_label="old"):
    rows = f"1;a;new;{new}\n1;a;{old_label};{old}\n2;a;new;{other or new}\n"
    dataset = read_files(save("task;annotator;label;date\n" + rows))
    return votes(dataset)[0][2], " ".join(dataset.warnings)


@pytest.mark.parametrize(
    ("new", "old", "other"),
    [
        ("02/04/2026", "14/03/2026", None),
        ("04/02/2026", "03/14/2026", None),
        ("01.02.2026", "02.01.2026", None),
        ("1. 2. 2026 9:00", "2. 1. 2026 10:00", None),
        ("01/02/2026", "02/01/2026", "25/01/2026"),
        ("02/01/26", "01/02/26", "01/25/26"),
        ("03/03/2026", "02/01/2026", None),
        ("01/02/2026 1:05 PM", "01/02/2026 11:00 AM", None),
        ("2 April 2026", "14 March 2026", None),
        ("April 2, 2026", "March 14, 2026", "soon"),
        ("02-Apr-26", "14-Mar-26", None),
        ("2026/02/01", "2026/01/02", None),
        ("2026-02-01T09:00:00Z", "2026-02-01T10:00:00+02:00", None),
        ("Sun Nov 01 01:10:00 PST 2026", "Sun Nov 01 01:50:00 PDT 2026", None),
        ("1700000010", "999999999", None),
    ],
)
def test_the_usual_spellings_give_the_order(save, new, old, other):
    assert read(save, new, old, other) == ("new", "")


def test_an_ambiguous_date_is_mentioned_only_if_it_matters(save):
    label, warnings = read(save, "01/02/2026", "02/01/2026")
    assert (label, "either the day or the month" in warnings) == ("old", True)
    assert read(save, "01/02/2026", "02/01/2026", old_label="new") == ("new", "")


def test_an_unreadable_time_leaves_the_order_of_the_rows(save):
    label, warnings = read(save, "2026-02-01", "later")
    assert (label, "The last row counts" in warnings) == ("old", True)
