"""Where a record's headers disagree with its samples or with the survey file, and which to believe."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from fieldqc.arrays import Floats, Ints, Samples
from fieldqc.formats.records import Gather, Layout
from fieldqc.formats.samples import format_remedy
from fieldqc.rules.checks import ALARM, INFO, WARNING
from fieldqc.rules.layout import SubLine
from fieldqc.seismic.qc.headers import offset_misfit
from fieldqc.seismic.qc.shots import Shot, direct_excess_ms
from fieldqc.seismic.qc.spacing import GROUPS, interval_scale

_Doubt = tuple[str, str, str, str]  # kind, severity, subject, message


def header_doubts(layout: Layout, gather: Gather, channels: Ints, shots: Sequence[Shot]) -> str:
    """For `Measure.doubts`. `gather` holds the seismic traces alone, and `channels` their numbers.

    `shots` is the record as each source would have fired it. The one that fits best is believed.
    """
    found = [*_of_format(gather), *_of_order(layout, gather)]
    last = shots[0].by_streamer[-1].subline
    if last and last.traces.stop == len(channels):
        found += min((_of_geometry(gather, channels, shot) for shot in shots), key=_gravity)
    return json.dumps(found) if found else ""


def _of_format(gather: Gather) -> Iterator[_Doubt]:
    if gather.likelier_format:
        yield "sample_format", ALARM, "", format_remedy(gather.likelier_format)


def _of_order(layout: Layout, gather: Gather) -> Iterator[_Doubt]:
    if not layout.order:
        return
    moved = [n + 1 for n, position in enumerate(layout.order) if position != n]
    message = (
        f"Traces {moved[0]}-{moved[-1]} are written out of order, and are taken by their headers' channel "
        "numbers"
    )
    if gather.offsets_m is None:
        remedy = "; no offsets confirm that. Look at a record, and check the recorder's channel map."
        yield "trace_headers", WARNING, "order", message + remedy
    else:
        yield "trace_headers", INFO, "order", message + ", which the offsets confirm."


def _gravity(doubts: Sequence[_Doubt]) -> tuple[int, int]:
    return sum(severity != INFO for _, severity, _, _ in doubts), len(doubts)


def _of_geometry(gather: Gather, channels: Ints, shot: Shot) -> list[_Doubt]:
    found: list[_Doubt] = []
    for part in shot.by_streamer:
        assert part.subline
        rows = part.subline.rows(np.arange(len(channels)))
        whose = f"streamer {part.subline.streamer.name}" if part is not shot else ""
        if gather.offsets_m is not None:
            found += _of_offsets(gather.offsets_m[rows], channels[rows], part, part.subline, whose)
        found += _of_spacing(gather, gather.samples[rows[:GROUPS]], part.subline, whose)
    return found


def _of_offsets(
    header_m: Floats, channels: Ints, shot: Shot, subline: SubLine, whose: str
) -> Iterator[_Doubt]:
    """The arrays are by group, from the near end."""
    if (misfit := offset_misfit(header_m, subline)) is None:
        return
    subject, where = (f"offsets, {whose}", f" of {whose}") if whose else ("offsets", "")
    message = (
        f"The trace headers' offsets differ from the survey file's on {misfit.groups} of {subline.channels} "
        f"channels{where}: channel {channels[misfit.group]} has {misfit.header_m:.0f} m, against "
        f"{misfit.stated_m:.0f} m; "
    )
    # An error that is too small to put a group in its neighbour's place.
    slack_ms = 250 * subline.group_interval_m / subline.water_velocity_m_s
    if misfit.at_near_end and (excess_ms := direct_excess_ms(shot)) is not None and excess_ms <= slack_ms:
        remedy = "the direct wave fits the survey file, which the stack uses. Correct the recorder."
        yield "trace_headers", INFO, subject, message + remedy
    else:
        keys = "`near_channel`, `near_offset_m` and `group_interval_m` under [spread]"
        if subline.streamer.name:
            keys = "`astern_m`, `starboard_m` and `sections` under [[spread.streamer]]"
        remedy = f"the stack uses the survey file's. Check {keys}, and the recorder's geometry."
        yield "trace_headers", WARNING, subject, message + remedy


def _of_spacing(gather: Gather, near: Samples, subline: SubLine, whose: str) -> Iterator[_Doubt]:
    if scale := interval_scale(near, gather.interval_ms, gather.delay_ms, subline.direct_ms(GROUPS)):
        where = f" of {whose}" if whose else ""
        table = "[[spread.streamer]]" if subline.streamer.name else "[spread]"
        message = (
            f"The direct wave crosses the near groups{where} as if they were "
            f"{scale * subline.group_interval_m:.3g} m apart, and the survey file has "
            f"{subline.group_interval_m:g} m, so the stack is wrong. Check `group_interval_m` under "
            f"{table}, and the sample interval."
        )
        yield "group_interval", WARNING, whose, message
