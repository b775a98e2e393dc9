"""Other models' predictions in a project or an export, and how those that the user names join a data set."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from math import nan
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

from ls_kos_plugin.consensus.dataset import PREDICTION_COLUMNS, Dataset
from ls_kos_plugin.consensus.tasks import result_of
from ls_kos_plugin.controls import WHOLE_TASK, ResultItem, read_result
from ls_kos_plugin.controls.base import CategoricalControl
from ls_kos_plugin.controls.signing import SIGNATURE
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice

#: The model version of the predictions that we write.
MODEL_VERSION = "ls-kos"
NOT_A_MODEL = "the consensus that ls-kos wrote, which cannot advise itself"


class ModelPrediction(NamedTuple):
    id: int
    model: str
    #: None if it is a copy of our consensus.
    result: tuple[ResultItem, ...] | None
    score: float | None


@dataclass
class ModelPredictions:
    #: The model versions whose predictions are kept.
    named: tuple[str, ...] = ()
    by_task: dict[str, list[ModelPrediction]] = field(default_factory=dict)
    #: Every model version that the source has.
    versions: set[str] = field(default_factory=set)
    #: Whether the source lists predictions by their ids alone.
    has_only_ids: bool = False

    def add(self, task: str, predictions: Iterable[Any]) -> None:
        """Add predictions in Label Studio's shape."""
        for prediction in predictions if self.named else ():
            if not isinstance(prediction, Mapping):
                self.has_only_ids = True
                continue
            version = str(prediction.get("model_version") or "")
            self.versions.add(version)
            if version in self.named:
                self.by_task.setdefault(task, []).append(_read(prediction, version))

    def absorb(self, other: "ModelPredictions", tasks: Mapping[str, str]) -> None:
        """Add another source's. `tasks` gives its tasks' names here."""
        self.named = tuple(dict.fromkeys((*self.named, *other.named)))
        self.versions |= other.versions
        self.has_only_ids |= other.has_only_ids
        for task in filter(tasks.__contains__, other.by_task):
            self.by_task.setdefault(tasks[task], []).extend(other.by_task[task])

    def check(self, title: str) -> None:
        """Raise unless the source has every named model."""
        if MODEL_VERSION in self.named:
            raise KosError(
                "The model version {model} is {what}. Name another model.",
                code="consensus_as_model",
                model=MODEL_VERSION,
                what=NOT_A_MODEL,
            )
        missing = [repr(name) for name in self.named if name not in self.versions]
        if not missing:
            return
        others = [repr(name) for name in sorted(self.versions - {MODEL_VERSION, ""})]
        if others:
            remedy = "Its model versions are: {others:list20}."
        elif self.has_only_ids:
            remedy = "It holds only the ids of its predictions. Read the project itself, by its id."
        else:
            remedy = "It has none from any other model. Import them, or give them as a table of predictions."
        raise KosError(
            "{title} has no predictions of the model {models:list}. {remedy}",
            code="unknown_model",
            title=title,
            models=missing,
            remedy=Notice(remedy, code="unknown_model", others=others),
        )


def model_names(models: str | Iterable[str] | None) -> tuple[str, ...] | None:
    """The distinct model versions in an argument."""
    if models is None:
        return None
    names = list(models) if isinstance(models, Iterable) and not isinstance(models, str) else [models]
    if not all(isinstance(name, str) for name in names):
        raise KosError("The models are not named by text. Give a list of model versions.", code="wrong_type")
    return tuple(dict.fromkeys(map(str, names)))


def with_models(dataset: Dataset, models: ModelPredictions) -> Dataset:
    """Add the named models' answers to the classification controls, and count what cannot be used."""
    if not models.named:
        return dataset
    config, left_out = dataset.config, Counter[tuple[str, str]]()
    advised = {name for name, control in config.controls.items() if isinstance(control, CategoricalControl)}
    # A model that never answers a control says nothing about it, even if an annotator's blank would.
    answered: dict[str, set[str]] = defaultdict(set)
    for predictions in models.by_task.values():
        for each in predictions:
            answered[each.model] |= {item.control for item in each.result or ()}

    read, rows = lru_cache(4096)(config.read), defaultdict(list)
    for task in filter(dataset.tasks.__contains__, models.by_task):
        predictions = sorted(models.by_task[task], key=lambda each: each.id)
        sources = dataset.prelabelled.get(task, frozenset())
        shown = {each.model for each in predictions if each.id in sources or (sources and not each.id)}
        for model, (_, _, result, score) in {each.model: each for each in predictions}.items():
            if result is None:
                left_out["prediction", "copied from our consensus"] += 1
                continue
            usable = tuple(item for item in result if item.location is None)
            answers, problems, _ = read(usable, tuple(sorted({item.item for item in usable} - {WHOLE_TASK})))
            left_out.update(("prediction", problem) for problem in problems)
            seen = model in shown or 0 in sources
            for (control, item), answer in answers.items():
                if control in advised and control in answered[model]:
                    rows[control].append((task, item, model, answer, nan if score is None else score, seen))

    for control, own in rows.items():
        dataset = dataset.with_predictions(control, pd.DataFrame(own, columns=PREDICTION_COLUMNS))
    advising = {model for own in rows.values() for _, _, model, *_ in own}
    warnings = [
        Notice(
            "The model {model} gives no advice, because it has no usable prediction for a "
            "classification control.",
            code="model_without_advice",
            model=name,
        )
        for name in models.named
        if name not in advising
    ]
    return replace(dataset, left_out=dataset.left_out + left_out, warnings=(*dataset.warnings, *warnings))


def _read(prediction: Mapping[str, Any], version: str) -> ModelPrediction:
    result = result_of(prediction)
    is_ours = any(str(item.get("id")).startswith(SIGNATURE) for item in result)
    scores = (prediction.get("score"), *(item.get("score") for item in result))
    score = next((float(each) for each in scores if isinstance(each, Real)), None)
    return ModelPrediction(
        int(prediction.get("id") or 0), version, None if is_ours else read_result(result), score
    )
