"""Swell statics for each shot's source and groups."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.formats.records import Gather
from fieldqc.log.queries.geometry import Laid
from fieldqc.log.tables.geometry import SEABED_TIMES, SWELL_STATICS, SeabedTimes, SwellStatics
from fieldqc.log.tables.shots import Record, Shot
from fieldqc.recorder.stage import Job, Reach, Reads
from fieldqc.recorder.stages.shots.heave import heave_reads, lifted_ms
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.rules.layout import layout_of
from fieldqc.seismic import swell
from fieldqc.seismic.recipe import Recipe
from fieldqc.settings.spread import Spread
from fieldqc.settings.stack import Stack
from fieldqc.survey import Survey
from fieldqc.times import SECOND_MS

_SLOWEST_M_S = 1.0  # sets how long before and after a shot others may share its midpoints
_MOST_SHARED_S = 90.0  # a dozen swells, over which their mean is the sea's level


class Good(NamedTuple):
    """A shot that is fit to stack."""

    shot: Shot
    laid: list[Laid]  # for each streamer
    rows: Ints  # for each group, -1 if its trace is left out


def rides_swell(spread: Spread) -> bool:
    shallow = all(cable.depth_m <= swell.DEEPEST_M for cable in layout_of(spread).streamers)
    return shallow and spread.channels > 1


def shared_ms(survey: Survey) -> int:
    """How long before and after a shot the others lie that bear on its statics."""
    spreads = [each.spread for each in survey.versions if each.spread and each.swell.measured_by != "none"]
    shared_m = [
        spread.length_m / 2 + 4 * swell.smoothing_cdps(spread.fold) * spread.cdp_interval_m
        for spread in spreads
        if rides_swell(spread)
    ]
    return round(SECOND_MS * min(max(shared_m, default=0) / _SLOWEST_M_S, _MOST_SHARED_S))


def reads(survey: Survey) -> Reads:
    ms = shared_ms(survey) + SLACK_MS
    return {SEABED_TIMES: Reach(ms, ms), **heave_reads(survey)}


def examine(job: Job, record: Record, gather: Gather, seismic: Ints) -> None:
    """While the record is in memory. Which source fired is not known yet, so each is tried."""
    spread, sampling = job.survey.spread, (gather.interval_ms, gather.delay_ms)
    # A static of less than a sample is not worth its risk.
    if not spread or not rides_swell(spread) or gather.interval_ms > swell.MOST_MS:
        return
    if len(seismic) != spread.all_channels:
        return
    recipe, layout = Recipe.of(Stack(), spread, gather.interval_ms), layout_of(spread)
    times_ms = []
    for streamer, subline in enumerate(layout.of_source(0)):
        offsets_m = np.array([each.offsets_m for each in layout.sublines[streamer :: len(layout.streamers)]])
        times_ms.append(
            swell.seabed_times_ms(gather.samples[subline.rows(seismic)], *sampling, offsets_m, recipe)
        )
    job.write(SEABED_TIMES, [SeabedTimes(record.t_ms, np.hstack(times_ms).astype("<f4").tobytes())])


def late_ms(job: Job, spread: Spread, shots: Sequence[Good]) -> dict[int, Floats]:
    """Logs the statics of the job's own shots, and gives them by the shot's time, for each group.

    Where the heave is wanted and missing, the seabed's echo stands in.
    """
    wanted = job.survey.swell.measured_by
    if not shots or wanted == "none" or not (wanted == "heave" or rides_swell(spread)):
        return {}
    total_ms = _from_the_seabed(job, spread, shots)
    # The echo cannot tell the source's rise from one that all the groups share.
    sources_ms = total_ms.mean(axis=1)
    groups_ms, heaved = total_ms - sources_ms[:, None], np.zeros(len(shots), bool)
    if wanted == "heave":
        lifted_sources_ms, lifted_groups_ms = lifted_ms(job, spread, [one.shot for one in shots])
        heaved = np.isfinite(lifted_sources_ms + lifted_groups_ms.sum(axis=1))
        sources_ms[heaved], groups_ms[heaved] = lifted_sources_ms[heaved], lifted_groups_ms[heaved]
    found, groups_ms = {}, groups_ms.round(2) + 0.0
    for n, (one, source_ms) in enumerate(zip(shots, (sources_ms.round(2) + 0.0).tolist(), strict=True)):
        if job.owns(one.shot.t_ms) and (heaved[n] or total_ms[n].any()):
            found[one.shot.t_ms] = source_ms + groups_ms[n]
            for streamer, subline in enumerate(layout_of(spread).of_source(0)):
                listed = json.dumps(groups_ms[n, subline.traces].tolist(), separators=(",", ":"))
                row = SwellStatics(
                    one.shot.t_ms, streamer, source_ms, listed, "heave" if heaved[n] else "seabed"
                )
                job.write(SWELL_STATICS, [row])
    return found


def _from_the_seabed(job: Job, spread: Spread, shots: Sequence[Good]) -> Floats:
    """As (shots, groups). Each source and streamer has a seabed of its own."""
    layout = layout_of(spread)
    shape = len(layout.sources), spread.all_channels
    picked: dict[int | None, bytes] = {row.t_ms: row.times_ms for row in job.rows(SEABED_TIMES)}
    times_ms = np.full((len(shots), spread.all_channels), np.nan)
    for row, one in zip(times_ms, shots, strict=True):
        if len(picks := np.frombuffer(picked.get(one.shot.record_ms, b""), "<f4")) == shape[0] * shape[1]:
            row[:] = np.where(one.rows >= 0, picks.reshape(shape)[one.shot.source], np.nan)
    total_ms, smoothing = np.zeros_like(times_ms), swell.smoothing_cdps(spread.fold)
    for number, subline in enumerate(layout.sublines):
        source, streamer = divmod(number, len(layout.streamers))
        if own := [n for n, one in enumerate(shots) if one.shot.source == source]:
            laid = [shots[n].laid[streamer] for n in own]
            direct_ms = 1000 * np.array([each.offsets_m for each in laid]) / spread.water_velocity_m_s
            cdps = np.array([each.along_cdps for each in laid])
            total_ms[own, subline.traces] = swell.statics_ms(
                times_ms[own, subline.traces], direct_ms, cdps, smoothing
            )
    return total_ms
