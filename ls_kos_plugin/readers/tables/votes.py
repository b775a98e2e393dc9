"""From the rows of a table, long or wide, to a data set. It works on whole columns, for speed."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ls_kos_plugin.consensus import Dataset, VoteRules
from ls_kos_plugin.consensus.dataset import GOLD_COLUMNS, VOTE_COLUMNS, VOTED, WORK_COLUMNS
from ls_kos_plugin.controls import WHOLE_TASK, Control, LabelConfig, guess_config
from ls_kos_plugin.controls.types.number import Number
from ls_kos_plugin.controls.types.text_area import TextArea
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers.decoding.cells import structure_in
from ls_kos_plugin.readers.tables.answers import AnswerReader, guess_control, labelled_controls
from ls_kos_plugin.readers.tables.long import DEFAULT_CONTROL, IS_TEXT
from ls_kos_plugin.readers.tables.open_answers import are_measurements, prose_warnings
from ls_kos_plugin.readers.tables.region_values import holds_regions, region_item
from ls_kos_plugin.readers.tables.repeats import latest_answers, numbered_repeats
from ls_kos_plugin.readers.tables.spelling import merge_warnings, normal_form, usual_spellings
from ls_kos_plugin.readers.tables.table import mapped
from ls_kos_plugin.readers.tables.task_columns import check_items
from ls_kos_plugin.wording import listed


class VoteReader:
    """Takes complete rows with `task, item, annotator, control, label`, and perhaps `time, seconds`."""

    def __init__(self, name: str, config: LabelConfig | None, control: str | None, rules: VoteRules) -> None:
        self._name, self._config, self._control, self._rules = name, config, control, rules
        self._left_out: Counter[tuple[str, str]] = Counter()
        self._unusable: Counter[str] = Counter()
        self._warnings: list[str] = []

    def dataset(self, rows: pd.DataFrame, gold: pd.DataFrame | None, tasks: Mapping[str, str]) -> Dataset:
        """`gold` has `task, control, label`."""
        rows = rows.assign(
            annotator=self._merged(rows["annotator"], "annotators"), control=self._controls(rows)
        )
        if self._rules.count_repeats:
            rows = rows.assign(annotator=numbered_repeats(rows))
        controls = dict(self._config.controls) if self._config else {}
        votes = {name: pd.DataFrame(columns=VOTE_COLUMNS) for name in controls}
        for name, own in rows.groupby("control"):
            if not self._config:
                controls[str(name)] = self._guessed(str(name), own)
            if name in controls:
                votes[str(name)] = self._votes(own, controls[str(name)])
            elif self._config and name not in self._config.others:
                self._left_out["answer", f"to {name}, which the labelling config does not have"] += len(own)
        known = {} if gold is None else self._gold(gold.assign(control=self._controls(gold)), controls)
        dataset = Dataset(
            title=self._name,
            config=self._config or LabelConfig(controls),
            tasks=tasks,
            votes=votes,
            gold=known,
            work=_work(rows),
            left_out=+self._left_out,
            warnings=tuple(self._warnings),
        )
        return dataset.without_misread_controls(self._unusable)

    def _guessed(self, name: str, rows: pd.DataFrame) -> Control:
        counts, per_item = _counts(rows["label"]), bool((rows["item"] != WHOLE_TASK).any())
        if IS_TEXT in rows and rows[IS_TEXT].notna().all():
            return TextArea(name=name, per_item=per_item)
        values = (value for cell in counts if holds_regions(own := structure_in(cell)) for value in own)
        if marker := guess_config(region_item(name, value, None) for value in values).controls.get(name):
            return replace(marker, per_item=per_item)
        if are_measurements(rows, counts, self._warnings):
            return Number(name=name, per_item=per_item)
        control, warnings = guess_control(name, counts, per_item)
        self._warnings += [*warnings, *prose_warnings(rows, counts)]
        return control

    def _gold(self, rows: pd.DataFrame, controls: Mapping[str, Control]) -> dict[str, pd.DataFrame]:
        gold = {}
        for name in controls.keys() & set(rows["control"]):
            own, read = rows[rows["control"] == name], AnswerReader(controls[name]).read
            own = own.assign(
                item=WHOLE_TASK,
                answer=pd.Series([read(label).answer for label in own["label"]], own.index, dtype=object),
            )
            own = own[GOLD_COLUMNS].drop_duplicates()
            gold[name] = own[own["answer"].notna() & ~own.duplicated("task", keep=False)]
            unusable = own["task"].nunique() - len(gold[name])
            self._left_out["gold answer", f"to {name} with no single valid label"] += unusable
        return {name: frame.reset_index(drop=True) for name, frame in gold.items() if len(frame)}

    def _merged(self, names: "pd.Series[str]", noun: str) -> "pd.Series[str]":
        usual = usual_spellings(_counts(names))
        self._warnings += merge_warnings(usual, noun, "To keep them apart, rename them.")
        return mapped(names, usual.__getitem__)

    def _controls(self, rows: pd.DataFrame) -> "pd.Series[str]":
        if not self._config:
            return self._merged(mapped(rows["control"], lambda name: name or DEFAULT_CONTROL), "controls")
        known = {normal_form(name): name for name in self._config.controls}
        if (rows["control"] == "").any():
            known[""] = self._control or self._only_control(self._config)
        exact = self._config.controls
        return mapped(
            rows["control"], lambda name: name if name in exact else known.get(normal_form(name), name)
        )

    def _only_control(self, config: LabelConfig) -> str:
        controls = labelled_controls(config)
        if len(controls) != 1:
            raise KosError(
                f"{self._name} does not say which control its labels answer, and the labelling config "
                f"has {listed(controls, 20) or 'none'}. Pass --control, or add a control column."
            )
        return next(iter(controls))

    def _votes(self, rows: pd.DataFrame, control: Control) -> pd.DataFrame:
        if control.per_item:
            check_items(rows, control.name, self._name)
        read, answers = AnswerReader(control).read, {}
        for label, count in _counts(rows["label"]).items():
            answers[label], problems = read(label)
            for problem in problems:
                self._left_out["answer", problem] += count
            if problems and answers[label] in (None, control.blank):
                self._unusable[control.name] += count
        rows = rows.assign(answer=mapped(rows["label"], answers.__getitem__))
        latest = latest_answers(rows, self._warnings)
        self._left_out["answer", "replaced by the same person's later one"] += len(rows) - len(latest)
        return latest.dropna(subset="answer")[VOTE_COLUMNS].reset_index(drop=True)


def _counts(texts: "pd.Series[str]") -> Mapping[str, int]:
    return Counter(texts.tolist())


def _work(rows: pd.DataFrame) -> pd.DataFrame:
    work = rows.drop_duplicates(["task", "annotator"], keep="last")
    cells = (
        work["seconds"].astype(str).str.replace(",", ".")
        if "seconds" in work
        else pd.Series(np.nan, work.index)
    )
    seconds = pd.to_numeric(cells, errors="coerce").to_numpy(float)
    work = work.assign(outcome=VOTED, seconds=np.where(np.isfinite(seconds), seconds, np.nan))
    return work[WORK_COLUMNS].reset_index(drop=True)
