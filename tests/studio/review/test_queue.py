from ls_kos_plugin.consensus import infer_consensus
from ls_kos_plugin.studio.review.queue import HEAD, head_of_queue
from tests.support.answers import config, dataset_of, item, options, tag

A, B = [item("c", ["a"])], [item("c", ["b"])]
XML = config(tag("Choices", "c", options("a", "b")))


def head(consensus, scores, excluded=(), stored=None):
    found = consensus.predictions()
    predictions = {task: found[str(task)]._replace(score=score) for task, score in scores.items()}
    return head_of_queue(consensus, predictions, excluded, stored or {})


def test_cells_sort_by_confidence_and_small_shifts_change_none():
    consensus = infer_consensus(dataset_of(XML, *[[A, A], [B, B]] * 100))
    scores = {1: 0.07, 2: 0.29, 3: 0.9999, 4: 1, 5: 0.5}
    assert head(consensus, scores, excluded={5}) == {1: "07% a", 2: "29% b", 3: "99% a"}
    stored = {1: "08% a", 2: "29% a", 3: "90% a", 4: "99% b"}
    assert head(consensus, scores, {5}, stored) == {1: "08% a", 2: "29% b", 3: "99% a"}

    scores = {task: task / 1000 for task in range(1, 201)}
    assert head(consensus, scores, stored={120: "", 200: ""}).keys() == {*range(1, HEAD + 1), 120}


def test_each_control_is_named_and_put_in_words():
    xml = config(
        tag("Choices", "c", options("a", "b"), 'choice="multiple"'),
        tag("Taxonomy", "kind", '<Choice value="animal"><Choice value="cat"/></Choice>'),
        tag("Rating", "stars"),
    )
    rest = [item("kind", [["animal", "cat"]], "taxonomy"), item("stars", 4, "rating")]
    consensus = infer_consensus(dataset_of(xml, [[item("c", ["a", "b"]), *rest]] * 2, [rest] * 2))
    assert head(consensus, {1: 0.5, 2: 0.5}) == {
        1: "50% c: a, b; kind: animal > cat; stars: 4",
        2: "50% c: nothing; kind: animal > cat; stars: 4",
    }
