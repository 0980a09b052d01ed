"""The section: a trace a ping, corrected for swell. It is kept, shown and handed over as the line's stack."""

import hashlib
import math
from functools import lru_cache
from pathlib import Path

import numpy as np

from fieldqc.arrays import Samples
from fieldqc.formats.shotfiles import read_record
from fieldqc.log.places import place
from fieldqc.log.tables.navigation import POSTPLOT
from fieldqc.log.tables.pings import PING_QUALITIES, PING_TRACES, PingTrace
from fieldqc.log.tables.qc import JUDGEMENTS, PRODUCTION
from fieldqc.log.tables.shots import CDP_POSITIONS, RECORDS, SHOTS, CdpPosition
from fieldqc.log.tables.stack import BLOCK_CDPS, STACK_BLOCKS, StackBlock, pack_traces
from fieldqc.recorder.stage import Job, Reach, Reads, Stage, driver
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.seismic.filters import resample
from fieldqc.seismic.moveout import sea_level_static_ms
from fieldqc.seismic.pings.echoes import without_slow_noise
from fieldqc.survey import Survey
from fieldqc.times import SECOND_MS

_MOST_LENGTHS = 4  # of a record, in a block: a wild delay in one header must not fill the memory
_REMEMBERED = 384  # pings: live, the newest blocks are written again at each pass, as their swell settles


def stages(survey: Survey) -> list[Stage]:
    slack = Reach(SLACK_MS, SLACK_MS)
    reads: Reads = {
        SHOTS: driver(),
        RECORDS: slack,
        JUDGEMENTS: slack,
        PING_QUALITIES: slack,
        POSTPLOT: Reach(),
    }
    return [
        Stage("ping traces", _set_out, 30 * SECOND_MS, reads, (PING_TRACES, CDP_POSITIONS)),
        # A ping's swell is settled some seconds later, and each pass writes its blocks whole.
        Stage(
            "ping section",
            _block,
            BLOCK_CDPS,
            {PING_TRACES: driver()},
            (STACK_BLOCKS,),
            ("spread",),
            "place",
            rest_s=0.4,
        ),
    ]


def _set_out(job: Job) -> None:
    if not (qualities := {row.t_ms: row for row in job.rows(PING_QUALITIES)}):
        return
    records = {record.t_ms: record for record in reversed(job.rows(RECORDS))}
    production = {row.t_ms for row in job.rows(JUDGEMENTS) if row.record_class == PRODUCTION}
    plots = {plot.t_ms: plot for plot in job.rows(POSTPLOT)}
    for shot in job.own(SHOTS):
        key = place(shot.run, shot.cdp)
        if (
            (plot := plots.get(shot.t_ms))
            and plot.near_easting_m is not None
            and plot.near_northing_m is not None
        ):
            middle = (
                (plot.source_easting_m + plot.near_easting_m) / 2,
                (plot.source_northing_m + plot.near_northing_m) / 2,
            )
            job.write(CDP_POSITIONS, [CdpPosition(key, round(middle[0], 2), round(middle[1], 2))])
        if shot.record_ms in production and (quality := qualities.get(shot.record_ms)):
            trace = PingTrace(
                place=key,
                **records[quality.t_ms].whereabouts,
                row=quality.row,
                swell_ms=quality.swell_ms,
                outgoing_ms=quality.outgoing_ms,
            )
            job.write(PING_TRACES, [trace])


def _block(job: Job) -> None:
    pings, spread = job.own(PING_TRACES), job.survey.spread
    static_ms = 0.0
    if spread:
        static_ms = sea_level_static_ms(
            spread.source_depth_m, spread.streamer_depth_m, spread.water_velocity_m_s
        )
    interval_ms = min(ping.interval_ms for ping in pings)
    length_ms = float(np.median([ping.samples * ping.interval_ms for ping in pings]))
    usual_ms = float(np.median([ping.delay_ms for ping in pings]))
    # Whole milliseconds, which are all that a SEG-Y header's delay can hold.
    start_ms = math.floor(
        max(min(ping.delay_ms for ping in pings), usual_ms - _MOST_LENGTHS * length_ms / 2, 0)
    )
    end_ms = max(ping.delay_ms + (ping.samples - 1) * ping.interval_ms for ping in pings)
    span_ms = min(end_ms - start_ms, _MOST_LENGTHS * length_ms)
    count = int(
        np.clip(round(span_ms / interval_ms) + 1, 2, _MOST_LENGTHS * max(ping.samples for ping in pings))
    )

    first = pings[0].place
    traces = np.zeros((pings[-1].place - first + 1, count), np.float32)
    for ping in pings:
        since_ms = ping.delay_ms + static_ms - ping.swell_ms - start_ms
        traces[ping.place - first] = resample(
            _balanced(job.survey.folder.path, ping._replace(swell_ms=0)),
            ping.interval_ms,
            since_ms,
            interval_ms,
            count,
        )
    scale, packed = pack_traces(traces)
    block = StackBlock(
        place=first,
        cdps=len(traces),
        interval_ms=interval_ms,
        samples=count,
        shots=len(pings),
        inputs=hashlib.blake2b(repr((pings, static_ms)).encode(), digest_size=12).hexdigest(),
        folds=traces.any(axis=1).astype("<u2").tobytes(),
        scale=scale,
        traces=packed,
        delay_ms=start_ms,
    )
    job.write(STACK_BLOCKS, [block])


@lru_cache(maxsize=_REMEMBERED)
def _balanced(folder: Path, ping: PingTrace) -> Samples:
    """At an rms of 1 and without the outgoing pulse, so that a change of gain draws no stripe."""
    gather = read_record(folder / ping.path, ping.header, slice(ping.row, ping.row + 1))
    trace = without_slow_noise(gather.samples[0])
    trace[: max(round((ping.outgoing_ms - ping.delay_ms) / ping.interval_ms), 0)] = 0
    return (trace / (np.sqrt(np.mean(trace**2)) or 1)).astype(np.float32)
