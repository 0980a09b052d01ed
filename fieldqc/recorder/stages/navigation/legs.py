"""Reduces the readings to a row a minute for the smoother and a row a spell for the gaps, and judges them."""

from collections.abc import Iterator, Sequence

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.log.tables.navigation import CLOCKS, LEGS, SPELLS, Leg, Spell
from fieldqc.navigation.fixes import Fixes
from fieldqc.navigation.reckoning import LEG_S, Motion, sum_legs
from fieldqc.navigation.track import follow
from fieldqc.recorder.rounding import rows_of
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation import clocks, depths, faults, instruments, steps
from fieldqc.recorder.stages.navigation.receivers import Receiver
from fieldqc.recorder.stages.navigation.sensors import Stream
from fieldqc.series import usual_interval_s

_ANCHOR_S = 45.0  # a minute whose start is this near a fix needs no smoother
_CORRECTED = (2, 4, 5, 9)  # by GGA's quality; 9 is SBAS
_STALE_CORRECTION_S = 120.0


def compute(job: Job) -> None:
    aboard, sounders = instruments.read(job), depths.soundings(job)
    job.write(LEGS, _legs(job, aboard.motion, aboard.fixes))
    instruments.report(job, aboard)
    steps.write(job, aboard)
    depths.report(job, sounders)
    for receiver in aboard.receivers[1:]:
        faults.compare_receivers(job, aboard.receivers[0], receiver)
    for feed in dict.fromkeys(receiver.feed for receiver in aboard.receivers):
        _judge_feed(job, [receiver for receiver in aboard.receivers if receiver.feed == feed])
    for log in aboard.logs:
        faults.judge_doppler(job, log, relied_on=not aboard.receivers)
    _write_spells(job, "headings", aboard.gyros)
    _write_spells(job, "speeds", aboard.logs)
    _write_spells(job, "depths", [each.sensor for each in sounders])


def _judge_feed(job: Job, talkers: list[Receiver]) -> None:
    """Its first talker speaks for it. The others are witnesses, and fill that one's gaps."""
    receiver = talkers[0]
    faults.judge_receiver(job, receiver)
    job.write(CLOCKS, clocks.checks(job, receiver))
    time_s, values = receiver.fixes.time_s, receiver.values
    heard_s = np.unique(np.concatenate([each.fixes.time_s for each in talkers]))
    job.write(SPELLS, _spells(job, receiver.feed, "positions", heard_s))
    if "quality" in values:
        corrected = np.isin(values["quality"], _CORRECTED) & ~(
            values["correction_age_s"] > _STALE_CORRECTION_S
        )
        # An RMC or a GLL among GGAs may say nothing of corrections, or say it wrongly.
        stated = np.isfinite(values["hdop" if np.isfinite(values["hdop"]).any() else "quality"])
        job.write(SPELLS, _spells(job, receiver.feed, "corrections", time_s[corrected]))
        job.write(SPELLS, _spells(job, receiver.feed, "uncorrected", time_s[stated & ~corrected]))


def _write_spells(job: Job, quantity: str, streams: Sequence[Stream]) -> None:
    for feed in dict.fromkeys(stream.feed for stream in streams):
        # A compass that talks on must not hide that the gyro on its feed has stopped.
        first = next(stream for stream in streams if stream.feed == feed)
        job.write(SPELLS, _spells(job, feed, quantity, first.time_s))


def _legs(job: Job, motion: Motion, fixes: Fixes) -> list[Leg]:
    """Only minutes that are over, so that the smoother wakes once a minute and not once a second."""
    heard_s = motion.time_s[~motion.blind]
    if not len(heard_s):
        return []
    start_s = np.arange(-(-job.start // (LEG_S * 1000)) * LEG_S, job.end / 1000, LEG_S, dtype=np.float64)
    start_s = start_s[(start_s + LEG_S > heard_s[0]) & (start_s + LEG_S <= heard_s[-1])]
    legs, anchor = sum_legs(motion, start_s), np.full((3, len(start_s)), np.nan)
    if len(fixes):
        at = follow(fixes, motion, start_s)
        anchor = np.where(at.away_s <= _ANCHOR_S, [at.latitude, at.longitude, at.sigma_m], np.nan)
    return rows_of(
        Leg,
        start_s,
        legs.blind_s < LEG_S,
        (legs.logged_m.real, 3),
        (legs.logged_m.imag, 3),
        (legs.locked_s, 1),
        (legs.unlocked_s, 1),
        (legs.steered_s, 1),
        (legs.steered_along_s.real, 3),
        (legs.steered_along_s.imag, 3),
        (legs.current_m_s.real, 4),
        (legs.current_m_s.imag, 4),
        (legs.ahead_m_s, 4),
        (anchor[0], 8),
        (anchor[1], 8),
        (anchor[2], 2),
    )


def _spells(job: Job, feed: str, quantity: str, time_s: Floats) -> Iterator[Spell]:
    interval_s = usual_interval_s(time_s) if len(time_s) > 2 else LEG_S
    t_ms = np.round(time_s[job.owned(time_s)] * 1000).astype(np.int64)
    breaks = np.flatnonzero(np.diff(t_ms) > 1000 * max(job.survey.navigation.gap_s, 2.5 * interval_s))
    for spell in np.split(t_ms, breaks + 1) if len(t_ms) else ():
        yield Spell(int(spell[0]), int(spell[-1]), feed, quantity, round(interval_s * 10) * 100)
