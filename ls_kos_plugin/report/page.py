"""The report as one HTML page that needs nothing from anywhere else."""

import json
from base64 import b64encode
from collections import ChainMap
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from hashlib import sha256
from importlib.resources import files
from math import inf
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ls_kos_plugin.consensus.spending import OFF, Spending
from ls_kos_plugin.controls.items import Json
from ls_kos_plugin.notices import Call, Placeholder, Terms, python_terms, worded
from ls_kos_plugin.quality import StepContext
from ls_kos_plugin.quality.agreement import MIN_SHARED
from ls_kos_plugin.quality.labels import BANDS, HIGH_AGREEMENT, MIN_CHECKED
from ls_kos_plugin.quality.people import is_of_concern
from ls_kos_plugin.quality.steps import USUAL_OVERLAP
from ls_kos_plugin.report import layout
from ls_kos_plugin.report.data import in_terms, read_quality, read_step
from ls_kos_plugin.report.filters import FILTERS, clipped, command
from ls_kos_plugin.report.headline import Measure, headline, known_word
from ls_kos_plugin.report.links import project_id
from ls_kos_plugin.report.spending import axes, describe_state
from ls_kos_plugin.wording import counted

MAX_BYTES = 1_900_000
STYLE_SHEETS = ("theme.css", "page.css", "parts.css", "charts.css", "pictures.css")
#: For figures that an earlier release stored, when every control had classes.
ADDED_FIELDS = {
    "kinds": ["classes"],
    "measure": "accuracy",
    "reliability_measure": "accuracy",
    "per_item": False,
}


def render_html(report: Json, terms: Terms = python_terms) -> str:
    """The page for the figures of `build_report`. Long lists are cut, visibly, to keep it under 2 MB.

    `terms` words the next steps and the remedies in warnings: by default, as Python calls.
    """
    report = in_terms(report, terms)
    context = _context(report)
    report["controls"] = [_typed(control, context, len(report["controls"])) for control in report["controls"]]
    start = context.on_project(
        "autopilot",
        target_error=context.target_error,
        max_answers=USUAL_OVERLAP * report["tasks"] or Placeholder("N"),
    )
    template, limits = (
        _environment(terms).get_template("page.html"),
        layout.PageLimits.for_controls(report["controls"]),
    )
    while True:
        pieces = template.generate(report=report, limits=limits, context=context, start_autopilot=start)
        page = _joined(pieces, MAX_BYTES if limits.controls else inf)
        if page is not None:
            return page
        limits = limits.smaller()


def render_for(path: Path | None, report: Json, terms: Terms = python_terms) -> str:
    """The page, or the figures for a file whose name ends in .json."""
    if path is not None and path.suffix.lower() == ".json":
        return json.dumps(in_terms(report, terms), indent=1) + "\n"
    return render_html(report, terms)


def _context(report: Json) -> StepContext:
    spending = report.get("autopilot")
    return StepContext(
        project=project_id(report["url"]),
        target_error=report["target_error"],
        autopilot=Spending.from_json(spending) if spending and spending["state"] != OFF else None,
        has_too_few_tasks=report["tasks"] < MIN_CHECKED,
    )


def _typed(control: Json, context: StepContext, n_controls: int) -> Json:
    """The control as the templates take it: with a typed `quality`, and each action with its `call`."""
    name = clipped(control["name"], 200) if n_controls > 1 else None
    context = replace(context, control=name, has_regions="regions" in control)
    actions = [action | {"call": read_step(action).call(context)} for action in control["actions"]]
    return ADDED_FIELDS | control | {"quality": read_quality(control["quality"]), "actions": actions}


def _joined(pieces: Iterable[str], max_bytes: float) -> str | None:
    """None as soon as they are too long."""
    page, size = [], 0
    for piece in pieces:
        page.append(piece)
        size += len(piece.encode())
        if size > max_bytes:
            return None
    return "".join(page)


@lru_cache(4)
def _environment(terms: Terms) -> Environment:
    def macros_of(kinds: list[str]) -> ChainMap[str, Any]:
        """Each macro or word from the first of the kinds' templates that has it."""
        templates = (environment.get_template(f"kinds/{kind}.html") for kind in [*kinds, "general"])
        return ChainMap(*(vars(template.module) for template in templates))

    def option(name: str, value: Any = ...) -> str:
        return terms(Call(None, {name: value})).strip("`")

    def asset(name: str) -> str:
        return (files(__package__) / "templates" / name).read_text(encoding="utf-8")

    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    script = asset("page.js")
    environment.filters.update(
        FILTERS,
        counted=counted,
        enumerate=enumerate,
        command=lambda call: command(terms(call)),
        worded=lambda text: worded(text, terms),
    )
    environment.tests.update(of_concern=is_of_concern)
    environment.globals.update(
        style=Markup("".join(map(asset, STYLE_SHEETS))),
        script=Markup(script),
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        layout=layout,
        option=option,
        Placeholder=Placeholder,
        BANDS=BANDS,
        HIGH_AGREEMENT=HIGH_AGREEMENT,
        known_word=known_word,
        headline=headline,
        describe_state=describe_state,
        spending_axes=axes,
        Measure=Measure,
        macros_of=macros_of,
        MIN_SHARED=MIN_SHARED,
    )
    return environment
