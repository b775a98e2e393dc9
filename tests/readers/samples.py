from pathlib import Path

from ls_kos_plugin.controls import parse_config

EXPORTS = Path(__file__).parents[1] / "data" / "exports"
CONFIG = parse_config((EXPORTS / "label_config.xml").read_text())


def votes(dataset, control="label"):
    """Sorted (task, annotator, answer) triples."""
    return sorted(map(tuple, dataset.votes[control][["task", "annotator", "answer"]].to_numpy()))


def said(dataset):
    return "\n".join([*dataset.warnings, *dataset.omissions()])


def config_of(controls):
    return parse_config(f'<View><Text name="text" value="$text"/>{controls}</View>')


def choices(name, *labels, attributes=""):
    options = "".join(f'<Choice value="{label}"/>' for label in labels)
    return f'<Choices name="{name}" toName="text" {attributes}>{options}</Choices>'
