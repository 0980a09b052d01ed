"""Where a record's headers disagree with its samples or with the survey file, and which to believe."""

import json
from collections.abc import Iterator

import numpy as np

from fieldqc.arrays import Ints
from fieldqc.formats.records import Gather, Layout
from fieldqc.formats.samples import format_remedy
from fieldqc.rules.checks import ALARM, INFO, WARNING
from fieldqc.seismic.qc.headers import offset_misfit
from fieldqc.seismic.qc.shots import Shot, direct_excess_ms
from fieldqc.seismic.qc.spacing import GROUPS, interval_scale

_Doubt = tuple[str, str, str, str]  # kind, severity, subject, message


def header_doubts(layout: Layout, gather: Gather, channels: Ints, shot: Shot) -> str:
    """For `Measure.doubts`. `gather` holds the seismic traces alone, and `channels` their numbers."""
    found = [*_of_format(gather), *_of_order(layout, gather), *_of_offsets(gather, channels, shot)]
    found += _of_spacing(gather, shot)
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
        remedy = "; no offsets bear that out. Look at a record, and check the recorder's channel map."
        yield "trace_headers", WARNING, "order", message + remedy
    else:
        yield "trace_headers", INFO, "order", message + ", which the offsets bear out."


def _of_offsets(gather: Gather, channels: Ints, shot: Shot) -> Iterator[_Doubt]:
    subline = shot.subline
    if subline is None or gather.offsets_m is None or len(gather.offsets_m) != subline.channels:
        return
    if (misfit := offset_misfit(subline.from_near(gather.offsets_m), subline)) is None:
        return
    message = (
        f"The trace headers' offsets differ from the survey file's on {misfit.groups} of {subline.channels} "
        f"channels: channel {subline.from_near(channels)[misfit.group]} has {misfit.header_m:.0f} m, against "
        f"{misfit.stated_m:.0f} m; "
    )
    # An error that is too small to put a group in its neighbour's place.
    slack_ms = 250 * subline.group_interval_m / subline.water_velocity_m_s
    if misfit.at_near_end and (excess_ms := direct_excess_ms(shot)) is not None and excess_ms <= slack_ms:
        remedy = "the direct wave fits the survey file, which the stack uses. Correct the recorder."
        yield "trace_headers", INFO, "offsets", message + remedy
    else:
        remedy = (
            "the stack uses the survey file's. Check `near_channel`, `near_offset_m` and `group_interval_m` "
            "under [spread], and the recorder's geometry."
        )
        yield "trace_headers", WARNING, "offsets", message + remedy


def _of_spacing(gather: Gather, shot: Shot) -> Iterator[_Doubt]:
    if (subline := shot.subline) is None or len(gather.samples) != subline.channels:
        return
    near = gather.samples[subline.from_near(np.arange(subline.channels))[:GROUPS]]
    if scale := interval_scale(near, gather.interval_ms, gather.delay_ms, subline.direct_ms(GROUPS)):
        message = (
            f"The direct wave crosses the near groups as if they were "
            f"{scale * subline.group_interval_m:.3g} m apart, and the survey file has "
            f"{subline.group_interval_m:g} m, so the stack is wrong. Check `group_interval_m` under "
            "[spread], and the sample interval."
        )
        yield "group_interval", WARNING, "", message
