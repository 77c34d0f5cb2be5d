"""The two kinds of plot that results draw."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any


def _axes(axes: Any, height: float) -> Any:
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(figsize=(7, height), layout="constrained")[1]
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _plain(text: str) -> str:
    return text.replace("$", r"\$")


def bars(
    title: str, names: Sequence[str], series: Mapping[str, Sequence[float]], unit: str, axes: Any
) -> Any:
    """Horizontal stacked bars, the first name on top."""
    axes = _axes(axes, 1.5 + 0.22 * len(names))
    left = [0.0] * len(names)
    for label, values in series.items():
        axes.barh(range(len(names)), values, left=left, label=label)
        left = [start + value for start, value in zip(left, values)]
    axes.set_yticks(range(len(names)), [_plain(name) for name in names])
    axes.invert_yaxis()
    axes.set(title=_plain(title), xlabel=unit)
    if len(series) > 1:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return axes


def curve(
    title: str, x: Sequence[float], y: Sequence[float], labels: tuple[str, str], axes: Any
) -> Any:
    axes = _axes(axes, 4)
    axes.plot(x, y)
    axes.grid(alpha=0.3)
    axes.set(title=_plain(title), xlabel=labels[0], ylabel=labels[1])
    return axes
