"""A COCO data set. It is refused: its `annotations` are regions, and nothing says who drew them."""

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.formats.base import AnswerFile, Format
from ls_kos_plugin.readers.source import Source


def _detect(answers: AnswerFile) -> bool:
    keys = ("images", "annotations", "categories")
    return len(answers.sample) == 1 and all(isinstance(answers.sample[0].get(key), list) for key in keys)


def _read(answers: AnswerFile, source: Source) -> None:
    raise KosError(
        "{file} seems to be a COCO data set, which does not say who drew each region. From Label Studio, "
        "export JSON instead. Otherwise give each box a row, as in task,annotator,x,y,width,height,label.",
        code="training_set",
        file=source.title,
    )


FORMAT = Format(detect=_detect, read=_read, rank=0)
