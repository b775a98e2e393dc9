"""Read a labelling config or, where there is none, work out the controls from the answers."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ls_kos_plugin.controls.base import Condition, Control
from ls_kos_plugin.controls.items import ResultItem
from ls_kos_plugin.controls.label_config import LabelConfig
from ls_kos_plugin.controls.objects import DataObject
from ls_kos_plugin.controls.questions import WHOLE_TASK
from ls_kos_plugin.controls.regions import PerRegion, RegionControl, Relations
from ls_kos_plugin.controls.types import CONTROL_TYPES, REGION_TYPES
from ls_kos_plugin.controls.types.choices import Labels, Taxonomy
from ls_kos_plugin.controls.types.spans import Spans
from ls_kos_plugin.errors import KosError

MAX_CONFIG_CHARACTERS = 20_000_000
MAX_CONFIG_DEPTH = 100
#: The editor ignores `visibleWhen` on any other tag.
_CAN_HIDE = ("view", "choices", "taxonomy", "textarea")
#: They may have a `toName`, but they ask nothing.
_HELPERS = ("filter", "relations")
#: The "control" of a rule about the selected region. Annotations do not record which that was.
_SELECTED_REGION = ""


def parse_config(xml: str) -> LabelConfig:
    root = _parse(xml)
    repeated = {inner for repeater in root.iter("repeater") for inner in repeater.iter()}
    named = [(element, conditions) for element, conditions in _walk(root, ()) if element.get("name")]
    targets = {element.get("toname") for element, _ in named}
    objects = {
        name: DataObject.from_element(element)
        for element, _ in named
        if (name := element.attrib["name"]) in targets
    }
    controls = {
        element.attrib["name"]: None if element in repeated else _control(element, conditions, objects)
        for element, conditions in named
        if element.get("toname") and element.tag not in _HELPERS
    }
    offered = frozenset(each.get("value", "") for each in root.iter("relation"))
    return replace(LabelConfig.of(controls, objects), relation_labels=offered)


def _control(
    element: Element, conditions: tuple[Condition, ...], objects: Mapping[str, DataObject]
) -> Control | None:
    """None if it is of a kind that we do not merge."""
    tag, target = element.tag, objects.get(element.attrib["toname"], DataObject(tag=""))
    common: dict[str, Any] = {"name": element.attrib["name"], "target": element.attrib["toname"]}
    if tag == Taxonomy.kind and element.get("labeling") == "true":  # It marks spans, as `Labels` does.
        taxonomy = Taxonomy.from_element(element, **common)
        is_on_text = target.tag in Spans.object_tags
        return Spans(kind=tag, labels=taxonomy, conditions=conditions, **common) if is_on_text else None
    for region_type in REGION_TYPES:
        if tag in region_type.tags and target.tag in region_type.object_tags:
            labels = Labels.from_element(element, **common) if tag.endswith("labels") else None
            return region_type(
                kind=tag, labels=labels, per_item=target.has_items, conditions=conditions, **common
            ).on(target)
    control_type = CONTROL_TYPES.get(tag)
    if control_type is None:
        return None
    if element.get("perregion") != "true" and not control_type.needs_region:
        per_item = element.get("peritem") == "true"
        return control_type.from_element(element, per_item=per_item, conditions=conditions, **common)
    by_views = [rule.values for rule in conditions if rule.control == _SELECTED_REGION and rule.values]
    labels_asked = _listed(element, "whenlabelvalue") or next(reversed(by_views), frozenset())
    conditions = tuple(rule for rule in conditions if rule.control != _SELECTED_REGION)
    question = control_type.from_element(element, per_item=target.has_items, conditions=conditions, **common)
    return PerRegion.of(question, labels_asked)


def _parse(xml: str) -> Element:
    if len(xml) > MAX_CONFIG_CHARACTERS:
        raise KosError(
            "The labelling config is over the limit of {limit:,} characters. "
            "Copy it again from Settings > Labeling Interface > Code.",
            code="config_too_long",
            limit=MAX_CONFIG_CHARACTERS,
        )
    try:
        root: Element = fromstring(xml.strip(), forbid_dtd=True)
    except DefusedXmlException:
        raise KosError(
            "The labelling config has a DOCTYPE, which is not allowed. Remove it.", code="config_has_doctype"
        ) from None
    except ParseError as error:
        raise KosError(
            "The labelling config is not valid XML ({reason}). "
            "Copy it again from Settings > Labeling Interface > Code.",
            code="config_not_xml",
            reason=str(error),
        ) from None
    level = [root]
    for _ in range(MAX_CONFIG_DEPTH):
        for element in level:  # Label Studio's editor ignores the case of tags and attribute names.
            element.tag = element.tag.lower()
            element.attrib = {key.lower(): value for key, value in element.attrib.items()}
        level = [child for element in level for child in element]
        if not level:
            return root
    raise KosError(
        "The labelling config is nested deeper than the limit of {limit} levels. Flatten it.",
        code="config_too_deep",
        limit=MAX_CONFIG_DEPTH,
    )


def _walk(element: Element, rules: tuple[Condition, ...]) -> Iterator[tuple[Element, tuple[Condition, ...]]]:
    """Every element, with the visibility rules of itself and of the views around it."""
    if element.tag in _CAN_HIDE and (rule := _rule_of(element)):
        rules = (*rules, rule)
    yield element, rules
    for child in element:
        yield from _walk(child, rules)


def _rule_of(element: Element) -> Condition | None:
    when, parent = element.get("visiblewhen"), element.get("whentagname") or None
    choices = _listed(element, "whenchoicevalue")
    if when in ("choice-selected", "choice-unselected"):
        # A view that names no control reacts to any choice, whatever values it lists.
        wanted = frozenset() if element.tag == "view" and parent is None else choices
        return Condition(parent, wanted, negated=when == "choice-unselected")
    if when in ("region-selected", "no-region-selected"):
        return Condition(_SELECTED_REGION, _listed(element, "whenlabelvalue"), negated=False)
    return Condition(None, choices, negated=False) if choices and not when else None


def _listed(element: Element, attribute: str) -> frozenset[str]:
    return frozenset(filter(None, element.get(attribute, "").split(",")))


class _Use(NamedTuple):
    kind: str
    target: str
    location: type


def guess_config(items: Iterable[ResultItem]) -> LabelConfig:
    uses: dict[str, Counter[_Use]] = defaultdict(Counter)
    raws: dict[tuple[str, str], set[Any]] = defaultdict(set)
    per_item = set()
    for item in items:
        if item.control and item.kind != Relations.kind:
            seen = uses[item.control]
            if item.raw is not None:
                seen[_Use(item.kind, item.target, type(item.location))] += 1
                raws[item.control, item.kind].add(item.raw)
                if item.item != WHOLE_TASK:
                    per_item.add(item.control)
    controls = {}
    for name, seen in sorted(uses.items()):
        if seen:
            use = max(seen, key=lambda use: (seen[use], use[:2], use.location.__name__))
            answers = sorted(raws[name, use.kind], key=repr)
            controls[name] = _guessed_control(
                use, answers, name=name, target=use.target, per_item=name in per_item
            )
    marked = {control.target for control in controls.values() if isinstance(control, RegionControl)}
    for name, control in controls.items():
        # With no regions to describe, a taxonomy has marked the spans itself.
        if (
            isinstance(control, PerRegion)
            and control.kind == Taxonomy.kind
            and control.target not in marked
            and all(use.location in Spans.locations for use in uses[name])
        ):
            controls[name] = Spans(
                name=name, kind=control.kind, target=control.target, labels=control.question
            )
    return LabelConfig.of({name: controls.get(name) for name in sorted(uses)})


def _guessed_control(use: _Use, raws: list[Any], **common: Any) -> Control | None:
    for region_type in REGION_TYPES:
        if use.kind in region_type.tags and use.location in region_type.locations:
            labels = Labels.from_answers(raws, **common) if use.kind.endswith("labels") else None
            return region_type(kind=use.kind, labels=labels, **common)
    control_type = CONTROL_TYPES.get(use.kind)
    if control_type is None:
        return None
    question = control_type.from_answers(raws, **common)
    if use.location is not type(None):
        return PerRegion.of(question)
    return None if question.needs_region else question
