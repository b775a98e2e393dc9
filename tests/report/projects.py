"""Simulated projects for the report's tests, and for the picture in the README."""

from dataclasses import replace

import numpy as np

from ls_kos_plugin.consensus import collect_votes, infer_consensus, read_task
from ls_kos_plugin.controls import parse_config

URL = "http://localhost:8080/projects/7/data"
SENTIMENTS = ["positive", "neutral", "negative"]
TOPICS = ["price", "quality", "delivery"]
REVIEWS = [
    "Arrived two days late, but the kettle itself is fine.",
    "Does what it says. I would have liked a longer cable.",
    "Not bad for the price, though the lid feels flimsy.",
    "The second one I have bought; the first lasted a year.",
    "Packaging was torn. Support answered within the hour.",
]


def choices(names):
    return "".join(f'<Choice value="{name}"/>' for name in names)


REVIEW_CONFIG = f"""<View><Text name="text" value="$text"/>
<Choices name="sentiment" toName="text">{choices(SENTIMENTS)}</Choices>
<Choices name="topics" toName="text" choice="multiple">{choices(TOPICS)}</Choices>
<Rating name="stars" toName="text" maxRating="5"/><TextArea name="notes" toName="text"/></View>"""


def item(control, value, kind="choices"):
    return {"from_name": control, "to_name": "text", "type": kind, "value": {kind: value}}


def annotation(annotator, *items, **fields):
    return {"completed_by": annotator, "result": list(items), **fields}


def project(tasks, *, config=None, title="Simulated project", url=URL, text="Some text", method="auto"):
    """The consensus on a list of annotations for each task. Tasks are numbered from 1."""
    texts = [text] if isinstance(text, str) else text
    read = [
        read_task(
            {"id": number, "data": {"text": texts[number % len(texts)]}, "annotations": annotations}, {}
        )
        for number, annotations in enumerate(tasks, 1)
    ]
    dataset = collect_votes(read, title=title, config=parse_config(config) if config else None)
    return infer_consensus(replace(dataset, url=url), method)


def one_control(rows, *, gold=(), **options):
    """From a `{annotator: label}` for each task, and `{task number: label}`."""
    tasks = [[annotation(who, item("label", [label])) for who, label in row.items()] for row in rows]
    for number in gold:
        tasks[number - 1].append(annotation("manager", item("label", [gold[number]]), ground_truth=True))
    return project(tasks, **options)


def simulate(reliability, n_tasks, per_task=3, labels=("cat", "dog"), seed=0):
    """Rows for `one_control` from people of the given reliability, and the truth by task number."""
    rng, names, size = np.random.default_rng(seed), list(reliability), len(labels)
    rows, truth = [], {}
    for number in range(1, n_tasks + 1):
        right = rng.integers(size)
        truth[number] = labels[right]
        team = [names[place] for place in rng.choice(len(names), per_task, replace=False)]
        slips = {who: (rng.random() >= reliability[who]) * rng.integers(1, size) for who in team}
        rows.append({who: labels[(right + slip) % size] for who, slip in slips.items()})
    return rows, truth


def team(*reliability):
    return {f"annotator-{number}": value for number, value in enumerate(reliability, 1)}


def reviews(n_tasks=600, n_gold=60):
    """Eight people and three controls. The seventh guesses, the eighth is new, and neutral is hard."""
    rng = np.random.default_rng(3)
    care = team(0.97, 0.95, 0.93, 0.9, 0.86, 0.78, 0.0, 0.9)
    workload = np.array([5, 6, 4, 5, 4, 4, 4, 0.04])

    def items(sentiment, topics, stars):
        ticked = [name for name, tick in zip(TOPICS, topics, strict=True) if tick]
        return (
            item("sentiment", [SENTIMENTS[sentiment]]),
            item("topics", ticked),
            item("stars", stars, "rating"),
        )

    tasks = []
    for number in range(n_tasks):
        sentiment, topics = rng.choice(3, p=[0.45, 0.25, 0.3]), rng.random(3) < 0.35
        stars = int(rng.integers(1, 6))
        tasks.append(
            [annotation("manager", *items(sentiment, topics, stars), ground_truth=True)] * (number < n_gold)
        )
        for who in rng.choice(list(care), 3, replace=False, p=workload / workload.sum()).tolist():
            careful = rng.random(3) < care[who]
            felt = 3 - sentiment if sentiment and rng.random() < 0.13 else sentiment
            answers = items(
                felt if careful[0] else rng.integers(3),
                topics if careful[1] else rng.random(3) < 0.5,
                int(
                    np.clip(stars + rng.choice([-1, *[0] * 8, 1]), 1, 5) if careful[2] else rng.integers(1, 6)
                ),
            )
            tasks[-1].append(annotation(who, *answers, lead_time=rng.lognormal(0.7 + 2.2 * care[who], 0.4)))
    return project(tasks, config=REVIEW_CONFIG, title="Product reviews (simulated)", text=REVIEWS)
