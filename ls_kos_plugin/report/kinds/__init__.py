"""What is particular to each kind of answer. A control that matches none gets the general figures."""

from ls_kos_plugin.consensus import ControlConsensus, Dataset
from ls_kos_plugin.consensus.merging.classes import ClassConsensus
from ls_kos_plugin.consensus.merging.dependent import DependentConsensus
from ls_kos_plugin.consensus.merging.regions import RegionConsensus
from ls_kos_plugin.consensus.merging.relations import RelationConsensus
from ls_kos_plugin.controls.quantities import QuantityControl
from ls_kos_plugin.controls.types.shapes.base import ShapeControl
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


def kind_of(settled: ControlConsensus, dataset: Dataset) -> Kind:
    match settled:
        case ClassConsensus():
            return ClassKind(settled, dataset)
        case RegionConsensus(control=Spans()):
            return SpanKind(settled, dataset)
        case RegionConsensus(control=ShapeControl(geometry=Segments()) as control):
            return SegmentKind(settled, dataset, control)
        case RegionConsensus(control=ShapeControl() as control):
            return ShapeKind(settled, dataset, control)
        case RegionConsensus():
            return RegionKind(settled, dataset)
        case RelationConsensus():
            return RelationKind(settled, dataset, kind_of(settled.questions, dataset))
        case DependentConsensus():
            return AttributeKind(settled, dataset, kind_of(settled.questions, dataset))
        case ControlConsensus(control=TextArea()):
            return TextKind(settled, dataset)
        case ControlConsensus(control=QuantityControl() as quantity):
            return NumberKind(settled, dataset, quantity)
    return Kind(settled, dataset)
