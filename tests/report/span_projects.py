"""Simulated span projects."""

import random

from ls_kos_plugin.consensus import collect_votes, infer_consensus, read_task
from ls_kos_plugin.controls import parse_config
from tests.support.answers import config, tag
from tests.support.spans import about, labels_tag, relation, span

PRODUCTS = ["Falcon Pro", "Comet Mini", "Harbour Card", "Night Express"]
FIRMS = ["Acme Ltd", "Bolt Co", "Northern Rail", "Bank of Lisbon"]
PLACES = ["New York", "Oslo", "the Azores", "Cape Town"]
NEWS_CONFIG = config(
    labels_tag(labels=("PRODUCT", "ORG", "LOC"))
    + tag("Choices", "tone", '<Choice value="praised"/><Choice value="blamed"/>', 'perRegion="true"')
    + '<Relations><Relation value="sold by"/><Relation value="owns"/></Relations>'
)
#: By annotator: how often they miss a span, and how often they add one.
HABITS = {1: (0.03, 0.03), 2: (0.06, 0.03), 3: (0.08, 0.06), 4: (0.1, 0.05), 5: (0.65, 0.03), 6: (0.05, 0.9)}


def marked(*tasks, xml=None, gold=None, **options):
    """The consensus on `(data, {annotator: result})` for each task. `gold` has results by task number."""
    read = []
    for number, (data, results) in enumerate(tasks, 1):
        annotations = [{"completed_by": who, "result": result} for who, result in results.items()]
        if gold and number in gold:
            annotations.append({"completed_by": "manager", "result": gold[number], "ground_truth": True})
        data = {"text": data} if isinstance(data, str) else data
        read.append(read_task({"id": number, "data": data, "annotations": annotations}, {}))
    dataset = collect_votes(read, title="News (simulated)", config=xml and parse_config(xml))
    return infer_consensus(dataset, **options)


def news(n_tasks=300, n_gold=40, **options):
    """Six people mark entities, their tone and who sells what. Firms are often taken for places."""
    rng = random.Random(0)
    tasks, gold = [], {}
    for number in range(1, n_tasks + 1):
        product, firm, place = (rng.choice(names) for names in (PRODUCTS, FIRMS, PLACES))
        text = f"On Monday {firm} told investors in {place} that sales of the {product} had doubled."
        truth = [span(product, "PRODUCT", text), span(firm, "ORG", text), span(place, "LOC", text)]
        tone = rng.choice(["praised", "blamed"])
        if number <= n_gold:
            gold[number] = [
                *truth,
                about(truth[1], "tone", "choices", [tone]),
                relation(*truth[:2], "sold by"),
            ]
        team = rng.sample(list(HABITS), 3)
        tasks.append((text, {f"annotator-{who}": _answer(text, truth, tone, who, rng) for who in team}))
    return marked(*tasks, xml=NEWS_CONFIG, gold=gold, **options)


def _answer(text, truth, tone, who, rng):
    misses, adds = HABITS[who]
    product, firm, place = (each if rng.random() > misses else None for each in truth)
    if product and rng.random() < 0.08:
        product = span(product["value"]["text"].split()[-1], "PRODUCT", text)
    if firm and rng.random() < 0.2:
        firm = span(firm["value"]["text"], "LOC", text)
    result = [each for each in (product, firm, place) if each]
    result += [span(word, "ORG", text) for word in ("Monday", "investors", "sales") if rng.random() < adds]
    if firm:
        result.append(about(firm, "tone", "choices", [tone if rng.random() < 0.85 else "praised"]))
    if product and firm and rng.random() < 0.85:
        result.append(relation(product, firm, "sold by"))
    return result


def disputed(text, *answers):
    """A task from each person's `(words, label)` pairs."""
    return text, {
        f"annotator-{who}": [span(words, label, text) for words, label in answer]
        for who, answer in enumerate(answers, 1)
    }


def in_many_scripts():
    """One disputed task for each script, then nested spans and a long document."""
    filler = "Nothing happens in this sentence. " * 3000
    wrapped = "قال المتحدث باسم الشركة إن مكتب Acme Ltd الجديد في مدينة القاهرة سوف يفتح أبوابه يوم الاثنين"
    rivals = [
        ("昨天北京大学的学生访问了上海。", "北京大学", "北京"),
        ("कल नई दिल्ली में बारिश हुई।", "नई दिल्ली", "दिल्ली"),
        ("👩‍👩‍👧 went to 🇫🇷 Paris 🎉 today", "🇫🇷 Paris", "Paris 🎉"),
        (wrapped, "مدينة القاهرة", "Acme Ltd الجديد"),
        ("<b>x</b> & </p><script>alert(1)</script>", "</p><script>", "<b>x"),
        (f"{filler}Acme Ltd moved.\n{filler}Then it left Oslo. {filler}", "Acme Ltd", "Oslo"),
    ]
    tasks = [disputed(text, [(a, "ORG")], [(a, "ORG")], [(b, "LOC")]) for text, a, b in rivals]
    outer, inner = ("Bank of Lisbon", "ORG"), ("Lisbon", "LOC")
    return marked(*tasks, disputed("The Bank of Lisbon cut rates.", [outer, inner], [outer, inner], [inner]))
