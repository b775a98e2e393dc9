"""A table's answers, before they are joined with others or checked against a labelling config."""

from collections.abc import Collection
from dataclasses import dataclass, field

import pandas as pd


@dataclass(kw_only=True)
class AnswerRows:
    #: By line: `row, task, annotator, control, label`, and perhaps `item, time, seconds`.
    rows: pd.DataFrame
    #: None if the rows are numbered.
    task_column: int | None
    #: The columns that cannot be task data.
    used: Collection[int | None]
    #: The number of sums in a last row, which are not answers.
    totals: int = 0
    #: How the columns were read.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
