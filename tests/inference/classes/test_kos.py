import numpy as np
import pytest

from ls_kos_plugin.inference import infer
from ls_kos_plugin.inference.classes.kos import AnswerMatrix, first_messages, iterate
from tests.inference.classes.crowds import error, honest, simulate, table


def papers_algorithm(answers, y, k_max):
    """The Iterative Algorithm, line by line. `answers` maps each edge (i, j) to +1 or -1."""
    for _ in range(k_max):
        previous = y
        x = {
            (i, j): sum(a * y[t, w] for (t, w), a in answers.items() if t == i and w != j) for i, j in answers
        }
        y = {
            (i, j): sum(a * x[t, w] for (t, w), a in answers.items() if w == j and t != i) for i, j in answers
        }
    tasks = sorted({i for i, _ in answers})
    return np.array([sum(a * previous[t, w] for (t, w), a in answers.items() if t == i) for i in tasks])


@pytest.mark.parametrize("k_max", [1, 2, 3, 20])
@pytest.mark.parametrize("seed", range(3))
def test_kos_is_the_papers_algorithm(k_max, seed):
    responses, _ = simulate(honest([0.9, 0.8, 0.7, 0.6] * 3), tasks=30, per_task=4, seed=seed)
    edges = list(zip(responses.task.tolist(), responses.annotator.tolist(), strict=True))
    start = first_messages(responses, seed)
    answers = dict(zip(edges, 2 * responses.label - 1, strict=True))
    expected = papers_algorithm(answers, dict(zip(edges, start, strict=True)), k_max)

    scores = iterate(AnswerMatrix(responses), start, k_max)[0][:, 1]
    assert np.allclose(scores / np.abs(scores).max(), expected / np.abs(expected).max())
    crowds_side = np.sign(expected @ (responses.votes[:, 1] - responses.votes[:, 0]))
    assert (infer(responses, "kos", seed=seed, iterations=k_max).labels == (crowds_side * expected > 0)).all()


def test_the_first_messages_are_independent_with_mean_and_variance_one():
    messages = first_messages(simulate(honest([0.8] * 5), tasks=8000, per_task=5)[0], seed=0)
    assert (messages.mean(), messages.var()) == pytest.approx((1, 1), abs=0.02)
    assert abs(np.corrcoef(messages[1:], messages[:-1])[0, 1]) < 0.02


def test_many_rounds_do_not_overflow():
    responses, truth = simulate(honest([0.9] * 7), tasks=300, per_task=7)
    assert error(infer(responses, "kos", iterations=2000).labels, truth) < 0.02


@pytest.mark.parametrize("seed", range(10))
def test_the_sign_sides_with_the_crowd_from_any_start(seed):
    assert infer(table("00", "11", "00"), "kos", seed=seed).labels.tolist() == [0, 1, 0]


@pytest.mark.parametrize("seed", range(10))
def test_tasks_without_messages_fall_back_to_their_votes(seed):
    tree = table("110....", "..001..", "....101")
    assert infer(tree, "kos", seed=seed).labels.tolist() == [1, 0, 1]
    assert infer(table("110"), "kos", seed=seed, iterations=2).labels.tolist() == [1]


def test_it_warns_outside_the_theorem_only():
    sparse, _ = simulate(honest([0.65] * 200), tasks=300, per_task=3)
    uneven = table(*["000..", "111.."] * 30, "00000")
    dense, _ = simulate(honest([0.8] * 20), tasks=200, per_task=5)
    assert "phase transition" in infer(sparse, "kos").warnings[0]
    assert "regular graph" in infer(uneven, "kos").warnings[0]
    assert infer(dense, "kos").warnings == ()


def test_spectral_is_the_sign_of_the_leading_singular_vector():
    responses, truth = simulate(honest([0.9, 0.7, 0.5] * 5), tasks=200, per_task=5)
    matrix = np.zeros((200, 15))
    matrix[responses.task, responses.annotator] = 2 * responses.label - 1
    vector = np.linalg.svd(matrix)[0][:, 0]
    vector *= np.sign(vector @ (2 * truth - 1))
    assert (infer(responses, "spectral").labels == (vector > 0)).all()
