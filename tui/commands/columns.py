"""Plain tables, which survive a pipe and any console."""

from collections.abc import Sequence

from .output import echo


def shown(value: float | None, places: int = 0) -> str:
    return "-" if value is None else f"{value:.{places}f}"


def print_table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Columns are set right, and those with no heading left. Prints nothing if there are no rows."""
    widths = [max(map(len, column)) for column in zip(heads, *rows, strict=True)]
    for row in (heads, *rows) if rows else ():
        cells = zip(row, widths, heads, strict=True)
        echo(
            "".join(
                "  " + (cell.rjust if head else cell.ljust)(width) for cell, width, head in cells
            ).rstrip()
        )
