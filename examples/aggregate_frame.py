"""Merge answers that are in a DataFrame. No Label Studio is needed."""

import pandas as pd

from ls_kos_plugin import aggregate

# Made-up answers to eight tasks: `a` and `b` agree, and `c` says "cat" whatever it sees.
answers = pd.DataFrame(
    {"a": ["cat", "dog"] * 4, "b": ["cat", "dog"] * 4, "c": ["cat"] * 8},
    index=pd.Index(range(1, 9), name="task"),
)
frame = answers.reset_index().melt("task", var_name="annotator", value_name="label")

result = aggregate(frame)
print(pd.DataFrame({"label": result.labels, "confidence": result.confidence.round(2)}))
print(result.annotators.round(2))
