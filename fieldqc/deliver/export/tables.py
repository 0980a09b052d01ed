"""Views of the log as CSV, in which a user's text stays text."""

import codecs
import csv
import io
import re
import shutil
from collections.abc import Iterator
from contextlib import closing
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from fieldqc.deliver.export.draft import Draft, Slot
from fieldqc.folder import whole_file
from fieldqc.log.queries.export import Batches, Rows, sequence_view, whole_view


class Listing(NamedTuple):
    stem: str
    view: str
    order: tuple[str, ...]
    holds: str


_OF_THE_SURVEY = (
    Listing("lines", "lines", ("sequence",), "Every sequence of the survey so far, with its verdict"),
    Listing("reshoots", "reshoots", ("line", "first_shot"), "The shot ranges that are outstanding"),
    Listing("findings", "findings", ("t_ms", "kind", "subject"), "What was found wrong with the data"),
    Listing("notes", "notes", ("t_ms",), "The operator's notes"),
    Listing("crossovers", "crossovers", ("t_ms", "quantity"), "Misties where lines cross"),
)
_OF_A_SEQUENCE = (
    Listing("records", "records", ("t_ms",), "each record's shot point, file and checksum"),
    Listing("trace-edits", "trace_flags", ("record_ms", "channel", "kind"), "each fault of a trace"),
    Listing("shot-quality", "shot_quality", ("record_ms",), "each record's class, fault and levels"),
    Listing("streamer-quality", "streamer_quality", ("record_ms", "streamer"), "each streamer's levels"),
    Listing("cable-depths", "cable_depths", ("record_ms", "first_channel"), "depths by the cable's ghost"),
    Listing("velocities", "velocities", ("subline", "cdp", "time_ms"), "the stacking velocities"),
    Listing("first-breaks", "first_breaks", ("time", "shot", "channel"), "the first-break picks"),
    Listing("seabed-velocity", "seabed_velocity", ("cdp",), "the seabed's velocity, from head waves"),
    Listing("swell-statics", "swell_statics", ("t_ms", "streamer", "group"), "each trace's swell static"),
    Listing("tide", "tide", ("t_ms",), "the water level at each shot"),
)
# A spreadsheet set up for another country also starts a cell after a semicolon or a tab.
_FORMULA = re.compile(r"^(?=\s*[=+@＝＋＠－-]|[\t\r])|(?<=[;\t\r\n])(?=[=+@-])")


def write_survey_tables(draft: Draft) -> None:
    for listing in _OF_THE_SURVEY:
        path = draft.add(f"{listing.stem}.csv", f"{listing.holds} (the `{listing.view}` view).")
        write_csv(path, whole_view(draft.log, listing.view, listing.order))
    for listing in _OF_A_SEQUENCE[:2]:
        description = f"Records that belong to no shot: {listing.holds} (the `{listing.view}` view)."
        path = draft.add(f"unmatched-{listing.stem}.csv", description)
        write_csv(path, sequence_view(draft.log, listing.view, listing.order, None), even_if_empty=False)


def write_sequence_tables(draft: Draft, slot: Slot) -> None:
    for listing in _OF_A_SEQUENCE:
        description = f"{slot.title}: {listing.holds} (the `{listing.view}` view)."
        rows = sequence_view(draft.log, listing.view, listing.order, slot.sailed.sequence)
        # An empty list of edits says that every trace is good; the other lists say nothing when empty.
        write_csv(
            draft.add(slot.name(listing.stem, ".csv"), description), rows, listing.view == "trace_flags"
        )


def write_csv(path: Path, batches: Batches, even_if_empty: bool = True) -> None:
    """The first batch is the heading. A file beyond ASCII gets the mark by which Excel knows UTF-8."""
    plain, count = True, 0
    with closing(batches), path.open("wb") as file:
        for rows in batches:
            text = io.StringIO()
            csv.writer(text).writerows(_guarded(rows))
            plain &= text.getvalue().isascii()
            count += len(rows)
            file.write(text.getvalue().encode())
    if count == 1 and not even_if_empty:
        path.unlink()
    elif not plain:
        with whole_file(path) as partial, partial.open("wb") as marked, path.open("rb") as file:
            marked.write(codecs.BOM_UTF8)
            shutil.copyfileobj(file, marked)


def _guarded(rows: Rows) -> Iterator[tuple[object, ...]]:
    columns: list[list[object] | tuple[object, ...]] = list(zip(*rows, strict=True))
    for index, column in enumerate(columns):
        if any(isinstance(value, str) and as_text(value) != value for value in set(column)):
            columns[index] = [as_text(value) if isinstance(value, str) else value for value in column]
    return zip(*columns, strict=True)


@lru_cache(maxsize=1024)
def as_text(cell: str) -> str:
    """With an apostrophe before whatever a spreadsheet would run as a formula."""
    return _FORMULA.sub("'", cell)
