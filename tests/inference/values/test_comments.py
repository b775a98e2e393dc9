import random

import pytest

from ls_kos_plugin.inference.values.comments import is_comment_box

STOCK = ["ok", "n/a", "looks good", "none"]


def sentence(rng):
    return " ".join("".join(rng.choices("etaoinshrdlu", k=rng.randint(2, 7))) for _ in range(8))


def reworded(task, rng, kept):
    """The task's own sentence, with only a share of its words kept."""
    words = zip(sentence(random.Random(task)).split(), sentence(rng).split(), strict=True)
    return [own if rng.random() < kept else other for own, other in words]


COMMENTS = {
    "free remarks": lambda task, who, rng: sentence(rng),
    "stock phrases": lambda task, who, rng: rng.choice(STOCK),
    "each has a habit": lambda task, who, rng: STOCK[who],
    "all say ok": lambda task, who, rng: "OK",
    "mostly empty": lambda task, who, rng: sentence(rng) if rng.random() < 0.2 else "",
    "a mixture": lambda task, who, rng: rng.choice(["", "ok", sentence(rng)]),
    "some see a flaw": lambda task, who, rng: "blurred" if task % 4 == 0 and rng.random() < 0.5 else "",
    "unused": lambda task, who, rng: "",
}
QUESTIONS = {
    "transcriptions": lambda task, who, rng: " ".join(reworded(task, rng, 0.85)),
    "translations": lambda task, who, rng: " ".join(rng.sample(reworded(task, rng, 0.7), 8)),
    "one of three is careless": lambda task, who, rng: " ".join(reworded(task, rng, 0.95 if who else 0)),
    "often nothing to write": lambda task, who, rng: "" if task % 3 else sentence(random.Random(task)),
    "digits": lambda task, who, rng: str(task % 10),
    "chinese": lambda task, who, rng: "".join(
        chr(0x4E00 + 5 * task + rng.choice([at] * 9 + [0])) for at in range(5)
    ),
}


def judged(write, n_tasks, people=3):
    rng = random.Random(-1_000_000)
    cells = [(task, who, write(task, who, rng)) for task in range(n_tasks) for who in range(people)]
    return is_comment_box(*zip(*cells, strict=True))


@pytest.mark.parametrize("n_tasks", [5, 30, 2000])
@pytest.mark.parametrize("name", COMMENTS | QUESTIONS)
def test_comments_are_told_from_questions(name, n_tasks):
    assert judged((COMMENTS | QUESTIONS)[name], n_tasks) == (name in COMMENTS)


@pytest.mark.parametrize("name", ["free remarks", "transcriptions"])
def test_a_single_task(name):
    assert judged((COMMENTS | QUESTIONS)[name], 1) == (name in COMMENTS)


@pytest.mark.parametrize("name", ["mostly empty", "all say ok", "transcriptions", "digits"])
def test_one_answer_per_task(name):
    assert judged((COMMENTS | QUESTIONS)[name], 40, people=1) == (name in COMMENTS)
