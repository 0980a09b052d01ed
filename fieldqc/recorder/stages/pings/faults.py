"""Lost bottom and noise, as episodes. A ping is a fraction of a metre, so the limits are in seconds."""

from collections.abc import Callable

import numpy as np

from fieldqc.arrays import Bools, Floats, spans
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.tables.pings import PING_QUALITIES
from fieldqc.log.tables.qc import JUDGEMENTS, PRODUCTION
from fieldqc.log.tables.shots import SHOTS
from fieldqc.recorder.stage import Job, Reach, Reads, Stage, driver
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.series import episodes
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS

_TILE_MS = 2 * MINUTE_MS
_AROUND_MS = 90_000
_APART_S = 60.0  # a fault that comes back sooner is the same fault
_LOUD = 3.0  # times the usual level, at which it is noise that hides the seabed


def stages(survey: Survey) -> list[Stage]:
    by_record = Reach(_AROUND_MS + SLACK_MS, _AROUND_MS + SLACK_MS)
    reads: Reads = {SHOTS: driver(_AROUND_MS, _AROUND_MS), PING_QUALITIES: by_record, JUDGEMENTS: by_record}
    return [Stage("ping faults", _raise, _TILE_MS, reads, (FINDINGS,), ("limits",), rest_s=3)]


def _raise(job: Job) -> None:
    pings = job.columns(PING_QUALITIES, fields=("t_ms", "seabed_ms", "signal", "noise", "level"))
    if not len(pings):
        return
    shots = job.columns(SHOTS, fields=("t_ms", "record_ms"))
    judged = job.columns(JUDGEMENTS, fields=("t_ms", "record_class"))
    production = judged.ints("t_ms")[judged.texts("record_class") == PRODUCTION]
    keys = np.nan_to_num(shots.floats("record_ms")).astype(np.int64)
    counted = np.isin(keys, production) & np.isin(keys, pings.ints("t_ms"))
    if np.count_nonzero(counted) < 2:
        return
    time_s, rows = shots.seconds()[counted], np.searchsorted(pings.ints("t_ms"), keys[counted])
    lost, level = np.isnan(pings.floats("seabed_ms"))[rows], pings.floats("level")[rows]
    clearness = (pings.floats("signal") / pings.floats("noise"))[rows]
    swamped = lost & (level > _LOUD * np.median(level[~lost])) if not lost.all() else ~lost
    limit = job.survey.limits.ping_signal_to_noise
    _report(
        job,
        "lost_bottom",
        time_s,
        lost & ~swamped,
        lambda lasting: (
            f"No seabed on the pings, {lasting}. Check the recording delay and the range against the "
            "depth, the source's power, and for air under the transducer."
        ),
    )
    _report(
        job,
        "ping_noise",
        time_s,
        swamped | (clearness < limit),
        lambda lasting: (
            f"The seabed's echo is under {limit:g} times the noise, {lasting}. Check the speed, the "
            "thrusters, and other sonars that are pinging."
        ),
    )


def _report(job: Job, kind: str, time_s: Floats, flags: Bools, message: Callable[[str], str]) -> None:
    """A warning once most pings have had the fault for longer than the limit, and until then a remark."""
    limit_s, wait_s = job.survey.limits.bad_pings_s, float(np.median(np.diff(time_s)))
    mostly = np.convolve(flags, np.ones(5))[2:-2] >= 3
    for found in episodes(time_s, flags, max(_APART_S, 3 * wait_s)):
        longest = max((stop - start for start, stop in spans(mostly[found[0] : found[-1] + 1])), default=1)
        over = longest > job.survey.limits.bad_records_in_a_row and longest * wait_s > limit_s
        lasting = f"for up to {longest * wait_s:.1f} s at a time (limit {limit_s:g} s)"
        start_ms, end_ms = (round(1000 * time_s[n]) for n in found[[0, -1]])
        job.episode(
            start_ms, end_ms, kind, WARNING if over else INFO, message(lasting), "" if over else "brief"
        )
