"""What is particular to each kind of answer. A control that matches none gets the general figures."""

from ls_kos_plugin.consensus import ControlConsensus, Dataset
from ls_kos_plugin.consensus.merging.classes import ClassConsensus
from ls_kos_plugin.consensus.merging.dependent import DependentConsensus
from ls_kos_plugin.consensus.merging.regions import RegionConsensus
from ls_kos_plugin.consensus.merging.relations import RelationConsensus
from ls_kos_plugin.controls.base import QuantityControl
from ls_kos_plugin.controls.types.shapes import ShapeControl
from ls_kos_plugin.controls.types.spans import Spans
from ls_kos_plugin.controls.types.text_area import TextArea
from ls_kos_plugin.inference.regions.shapes import Segments
from ls_kos_plugin.report.kinds.base import Kind
from ls_kos_plugin.report.kinds.classes import ClassKind
from ls_kos_plugin.report.kinds.dependent import AttributeKind, RelationKind
from ls_kos_plugin.report.kinds.numbers import NumberKind
from ls_kos_plugin.report.kinds.regions import RegionKind
from ls_kos_plugin.report.kinds.segments import SegmentKind
from ls_kos_plugin.report.kinds.shapes import ShapeKind
from ls_kos_plugin.report.kinds.spans import SpanKind
from ls_kos_plugin.report.kinds.texts import TextKind

__all__ = ["Kind", "kind_of"]


def kind_of(merged: ControlConsensus, dataset: Dataset) -> Kind:
    match merged:
        case ClassConsensus():
            return ClassKind(merged, dataset)
        case RegionConsensus(control=Spans()):
            return SpanKind(merged, dataset)
        case RegionConsensus(control=ShapeControl(geometry=Segments()) as control):
            return SegmentKind(merged, dataset, control)
        case RegionConsensus(control=ShapeControl() as control):
            return ShapeKind(merged, dataset, control)
        case RegionConsensus():
            return RegionKind(merged, dataset)
        case RelationConsensus():
            return RelationKind(merged, dataset, kind_of(merged.questions, dataset))
        case DependentConsensus():
            return AttributeKind(merged, dataset, kind_of(merged.questions, dataset))
        case ControlConsensus(control=TextArea()):
            return TextKind(merged, dataset)
        case ControlConsensus(control=QuantityControl() as quantity):
            return NumberKind(merged, dataset, quantity)
    return Kind(merged, dataset)
