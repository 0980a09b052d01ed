"""Checking and making the operator's entries, for the commands and the screens alike."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.journal import append_entry
from fieldqc.log.places import place, run_of, run_start_ms, subline_at
from fieldqc.log.queries.refraction import ShotPicks
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.queries.status import survey_now_ms
from fieldqc.log.queries.velocities import SLOWEST_LAYER_M_S
from fieldqc.log.reader import Log, open_log
from fieldqc.log.tables.operator import ACTIVITY_NAMES as ACTIVITY_NAMES
from fieldqc.log.tables.operator import NOTE_TOPICS as NOTE_TOPICS
from fieldqc.log.tables.operator import (
    Abort,
    Activity,
    BreakEdit,
    Entry,
    Kill,
    Note,
    Overruling,
    VelocityEdit,
)
from fieldqc.log.tables.refraction import AUTOMATIC_MS as AUTOMATIC_MS
from fieldqc.log.tables.shots import RECORDS, RUNS
from fieldqc.seismic.picking import FASTEST_ROCK_M_S
from fieldqc.seismic.velocity import checked_function, dix_intervals_m_s
from fieldqc.times import iso, now_ms
from fieldqc.watch.duty import signature


class Entered(NamedTuple):
    said: str  # to the operator, once they are written
    entries: Sequence[Entry]

    def append_to(self, folder: Folder) -> str:
        name = signature(folder)
        for entry in self.entries:
            append_entry(folder, entry._replace(author=entry.author.strip() or name))
        return self.said


def entry_time_ms(folder: Folder) -> int:
    try:
        with open_log(folder.log) as log:
            return survey_now_ms(log, now_ms())
    except InputError:  # an entry must never wait for the log
        return now_ms()


def note(t_ms: int, topic: str, text: str, line: str | None, shot: int | None, author: str) -> Entered:
    return Entered(f"Noted at {iso(t_ms)}.", [Note(t_ms, topic, text, line, shot, author)])


def daily_notes(t_ms: int, texts: Mapping[str, str], author: str) -> Entered:
    notes = [Note(t_ms, topic, text, author=author) for topic, text in texts.items() if text]
    if not notes:
        raise InputError("Fill in at least one; those left blank keep what they had.")
    return Entered(f"Entered: {', '.join(note.topic for note in notes)}.", notes)


def activity(t_ms: int, name: str, text: str, author: str) -> Entered:
    entry = Activity(t_ms, name.replace("-", "_"), text, author)
    return Entered(f"From {iso(t_ms)}: {name.replace('_', ' ')}.", [entry])


def kill(t_ms: int, since: str, channels: Sequence[int], killed: bool, reason: str, author: str) -> Entered:
    said = f"{'Killed' if killed else 'Restored'} channel {', '.join(map(str, channels))} from {since}."
    return Entered(said, [Kill(t_ms, channel, killed, reason, author) for channel in channels])


def overruling(line: SequenceSummary, verdict: str, reason: str, author: str) -> Entered:
    said = f"Sequence {line.sequence} ({line.line}): {verdict}, by {author}."
    return Entered(said, [Overruling(line.cited_ms, verdict, reason, author)])


def abort(line: SequenceSummary, last_good: int | None, reason: str, author: str) -> Entered:
    """With no last good shot, nothing of the sequence is to be processed."""
    if last_good is not None:
        if line.run is None:
            raise InputError(f"Sequence {line.sequence} has no shots. Give no shot point.")
        low, high = sorted((line.run.first_shot, line.run.last_shot))
        if not low <= last_good <= high:
            raise InputError(
                f"{line.line} has no SP {last_good}. Give a shot point from {low} to {high}, or none."
            )
    ending = "do not process" if last_good is None else f"last good SP {last_good}"
    said = f"Sequence {line.sequence} ({line.line}) is aborted; {ending}."
    return Entered(said, [Abort(line.cited_ms, last_good, reason, author)])


def save_breaks(
    log: Log, folder: Folder, curve: ShotPicks, picks_ms: Mapping[int, float | None], author: str = ""
) -> None:
    """Log the operator's time for each channel: None drops its pick, and `AUTOMATIC_MS` restores it."""
    where, channels = f"SP {curve.row.shot}", curve.picks.channel
    record = log.first(RECORDS, curve.row.record_ms, curve.row.record_ms + 1)
    end_ms = record.delay_ms + record.samples * record.interval_ms if record else math.inf
    for channel, pick_ms in picks_ms.items():
        if channel not in channels:
            raise InputError(
                f"{where} has no seismic channel {channel}. Give {channels.min()} to {channels.max()}."
            )
        if pick_ms is not None and pick_ms != AUTOMATIC_MS and not 0 <= pick_ms <= end_ms:
            raise InputError(
                f"{where}, channel {channel}: {pick_ms:g} ms is off the record. Give 0 to {end_ms:g}."
            )
    edits = [
        BreakEdit(curve.row.record_ms, channel, pick_ms, author) for channel, pick_ms in picks_ms.items()
    ]
    Entered("", edits).append_to(folder)


def save_velocities(
    log: Log, folder: Folder, run: int, cdp: int, points: Sequence[tuple[float, float]], author: str = ""
) -> list[str]:
    """Put the operator's (time_ms, velocity_m_s) picks in `operator.log`; none withdraws them.

    `run` may be a sub-line's. Returns a warning for each layer that no rock could give.
    Raises `InputError` on a pick out of range.
    """
    try:
        function = checked_function(points)
    except ValueError as error:
        raise InputError(f"CDP {cdp}: {error}. Nothing was changed.") from None
    run, subline = run_of(place(run, 0)), subline_at(place(run, 0))
    first_shot_ms = min((row.t_ms for row in log.rows(RUNS) if row.run == run), default=run_start_ms(run))
    pairs = list(zip(function.times_ms, function.velocities_m_s, strict=True))
    Entered("", [VelocityEdit(first_shot_ms, cdp, json.dumps(pairs), author, subline=subline)]).append_to(
        folder
    )
    intervals_m_s = dix_intervals_m_s(np.array(function.times_ms), np.array(function.velocities_m_s))
    return [
        f"The layer above {time_ms:.0f} ms has no plausible Dix velocity. Is that pick on a multiple?"
        for time_ms, interval_m_s in zip(function.times_ms, intervals_m_s, strict=True)
        if not SLOWEST_LAYER_M_S <= interval_m_s <= FASTEST_ROCK_M_S
    ]
