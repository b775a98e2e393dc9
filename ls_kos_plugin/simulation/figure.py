"""The plot of `ls-kos simulate`: the paper's first figure, with a row for each kind of crowd."""

from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ls_kos_plugin.errors import KosError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's colours. The markers tell the lines apart without them.
_STYLES = {
    "majority": ("#E69F00", "s"),
    "dawid-skene": ("#CC79A7", "P"),
    "em": ("#8C8C8C", "X"),
    "spectral": ("#56B4E9", "v"),
    "kos": ("#0072B2", "^"),
    "bp": ("#009E73", "D"),
    "auto": ("#D55E00", "o"),
    "oracle": ("#000000", ""),
}
_OFTEN_COVERED = ("spectral", "bp")  # by kos and auto, so their markers are large and hollow


def image_format(path: Path) -> str:
    """The format that this file name asks for."""
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise KosError(
            "Cannot draw the plot as {name}. Its name must end in one of {formats:list}.",
            code="unknown_image_format",
            name=path.name,
            formats=FORMATS,
        )
    return suffix


def draw(table: pd.DataFrame, suffix: str) -> bytes:
    """An image of the table that `simulate` writes."""
    from matplotlib.figure import Figure  # Importing it takes most of a second.

    crowds = table["crowd"].unique()
    figure = Figure(figsize=(11, 0.6 + 4 * len(crowds)))
    figure.set_layout_engine("constrained", hspace=0.06)
    grid = figure.subplots(len(crowds), 2, sharey="row", squeeze=False)
    for crowd, row in zip(crowds, grid, strict=True):
        for varied, axes in zip(("per_task", "quality"), row, strict=True):
            _panel(axes, table[(table["crowd"] == crowd) & (table["varied"] == varied)], crowd, varied)
        row[0].set_ylabel("wrong labels")
    lines = {line.get_label(): line for axes in grid.flat for line in axes.get_lines()}
    figure.legend(handles=lines.values(), loc="outside lower center", ncols=5, frameon=False)
    image = BytesIO()
    figure.savefig(image, format=suffix, dpi=120)
    return image.getvalue()


def _panel(axes: "Axes", points: pd.DataFrame, crowd: str, varied: str) -> None:
    for method, (colour, marker) in _STYLES.items():
        line = points[points["method"] == method].sort_values(varied)
        if len(line):
            error = np.where(line["error"] > 0, line["error"], np.nan)  # A log scale cannot show 0.
            dashes = "-" if marker else "--"
            size, fill = (8, "none") if method in _OFTEN_COVERED else (4.5, colour)
            axes.plot(line[varied], error, dashes, c=colour, marker=marker, ms=size, mfc=fill, label=method)
    per_task, quality = points["per_task"].iloc[0], points["quality"].iloc[0]
    if varied == "per_task":
        title, label, transition = f"q = {quality:g}", "answers per task, l", 1 + 1 / quality
    else:
        title, label, transition = f"l = {per_task}", "quality of the crowd, q", 1 / (per_task - 1)
    axes.axvline(transition, color="#555555", linestyle=":", linewidth=1, label="phase transition")
    axes.set(title=f"{crowd.capitalize()} crowd, {title}", xlabel=label, yscale="log")
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    axes.tick_params(which="minor", labelleft=False)
    axes.grid(color="#E5E5E5")
    axes.spines[["top", "right"]].set_visible(False)
