"""What a page is made of, as plain values. The browser only draws them, and holds no rule."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Panel = dict[str, Any]
Row = tuple[str | None, Sequence[Any]]  # a verdict, a severity or a limit's state for its colour; its cells


def _numbers(values: ArrayLike) -> list[float | None]:
    return [value if abs(value) < np.inf else None for value in np.asarray(values, float).tolist()]


def series(
    name: str, x: ArrayLike, y: ArrayLike, ink: str = "accent", style: str = "line", **more: Any
) -> Panel:
    """`style` is line, dashes, dots, wide or area. A line breaks at NaN."""
    return {"name": name, "x": _numbers(x), "y": _numbers(y), "ink": ink, "style": style, **more}


def chart(title: str, x: str, y: str, drawn: Iterable[Panel], **more: Any) -> list[Panel]:
    """None, if it would be empty. `x` and `y` name the axes; an `x` of UTC is in ms."""
    known = [each for each in drawn if any(value is not None for value in each["y"])]
    return [{"type": "chart", "title": title, "x": x, "y": y, "series": known, **more}] if known else []


def table(title: str, rows: Iterable[Row], empty: str = "", **more: Any) -> Panel:
    """A cell is text, a share from 0 to 1 to draw as a bar, or a link as `{"text", "to"}`."""
    return {"type": "table", "title": title, "rows": list(rows), "empty": empty, **more}
