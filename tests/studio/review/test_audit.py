from dataclasses import replace

from ls_kos_plugin.consensus import Annotation, Task
from ls_kos_plugin.studio.record import Record
from ls_kos_plugin.studio.record.fields import pack
from ls_kos_plugin.studio.record.reviewing import marked, order_of, with_review, with_reviewers
from ls_kos_plugin.studio.review.audit import with_sample
from tests.support.answers import config, dataset_of, item, options, tag

XML, A = config(tag("Choices", "c", options("a", "b"))), [item("c", ["a"])]


def drawn(record, n_tasks, size):
    return with_sample(record, with_review(dataset_of(XML, *[[A]] * n_tasks), record, {}), size)


def test_a_larger_audit_continues_the_sample_until_the_project_has_grown():
    first, _ = drawn(Record(), 100, 10)
    assert drawn(first, 125, 30) == (replace(first, audit_size=30), [])
    assert drawn(first, 100, 500)[0].audit_size == 100
    fresh, (note,) = drawn(first, 126, 30)
    assert (len(order_of(fresh)), "new sample" in note) == (126, True)
    assert order_of(first) != order_of(drawn(Record(), 100, 10)[0])


def test_a_stored_audit_keeps_its_order():
    record = Record(audit_population=pack(dict.fromkeys(range(1, 7), 1)), audit_seed="seed", audit_size=3)
    assert order_of(record) == ("3", "6", "2", "1", "4", "5")


def test_only_saves_within_an_appointment_are_a_reviewers():
    def times_that_decide(record):
        (task,) = marked(
            [Task("1", tuple(Annotation("9", (), (str(time), 0)) for time in range(10)))], record
        )
        return [int(each.order[0]) for each in task.annotations if each.by_reviewer]

    record = Record()
    for time, users in (("1", ["9"]), ("3", []), ("5", ["9"]), ("6", ["9", "8"]), ("7", ["8"])):
        record = with_reviewers(record, users, time)
    assert times_that_decide(record) == [2, 3, 6, 7]
    assert times_that_decide(replace(record, earlier_decisions=["9"])) == list(range(8))
