import re
from contextlib import contextmanager
from pathlib import Path

import pytest

from ls_kos_plugin.cli.terms import command_line_terms
from ls_kos_plugin.controls import parse_config
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import worded

EXPORTS = Path(__file__).parents[1] / "data" / "exports"
CONFIG = parse_config((EXPORTS / "label_config.xml").read_text())


def votes(dataset, control="label"):
    """Sorted (task, annotator, answer) triples."""
    return sorted(map(tuple, dataset.votes[control][["task", "annotator", "answer"]].to_numpy()))


def said(dataset):
    return "\n".join([*dataset.warnings, *dataset.omissions()])


@contextmanager
def refused(pattern):
    """Expects an error whose message, as the command line words it, matches."""
    with pytest.raises(KosError) as raised:
        yield
    message = worded(raised.value.notice, command_line_terms)
    assert re.search(pattern, message), message


def config_of(controls):
    return parse_config(f'<View><Text name="text" value="$text"/>{controls}</View>')


def choices(name, *labels, attributes=""):
    options = "".join(f'<Choice value="{label}"/>' for label in labels)
    return f'<Choices name="{name}" toName="text" {attributes}>{options}</Choices>'
