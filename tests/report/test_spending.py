import pytest

from ls_kos_plugin.report.spending import describe_state


@pytest.mark.parametrize(
    ("assigned", "ending"), [(0, "."), (1, ", and 1 more is assigned."), (2, ", and 2 more are assigned.")]
)
def test_open_assignments_are_counted_in_plain_english(assigned, ending):
    spending = {"state": "running", "answers": 30, "max_answers": 90, "open": assigned, "lost": 0}
    _, spent, _ = describe_state(
        spending | {"error": None, "target_error": 0.05, "is_audited": False, "history": []}
    )
    assert spent == f"30 of 90 answers are spent{ending}"
