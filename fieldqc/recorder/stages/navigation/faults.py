"""Findings about the position feeds and the Doppler sonar."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.navigation.ranges import POOR_CUT_DEG
from fieldqc.recorder import set_aside
from fieldqc.recorder.gauges import gauge
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation.receivers import (
    RESIDUAL_SIGMAS,
    UNMEASURED,
    Receiver,
    disagreement,
    on_other_datum,
)
from fieldqc.recorder.stages.navigation.sensors import Stream
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.rules.messages import with_fact
from fieldqc.rules.screening import Flaw
from fieldqc.series import episodes

_APART_S = 125.0  # faults closer than this are one
_FEW_FIXES = 10  # so few are bridged with no loss, and wake no one


def flagged(
    job: Job, kind: str, severity: str, subject: str, time_s: Floats, flags: Bools, least_s: float = 0.0
) -> Iterator[tuple[Ints, Callable[[str], None]]]:
    """Each spell of flags that lasts `least_s`: its indices, and what makes one finding of a message."""
    for spell in episodes(time_s, flags, _APART_S):
        start_ms, end_ms = (round(at_s * 1000) for at_s in time_s[spell[[0, -1]]])
        if np.minimum(np.diff(time_s[spell]), np.diff(time_s)[spell[:-1]]).sum() >= least_s:
            yield spell, partial(job.episode, start_ms, end_ms, kind, severity, subject=subject)


def raise_episodes(
    job: Job,
    kind: str,
    severity: str,
    subject: str,
    time_s: Floats,
    flags: Bools,
    message: Callable[[Ints], str],
    least_s: float = 0.0,
) -> Bools:
    """One finding for each spell of flags that lasts `least_s`, whose flags are returned.

    `message` is given the spell's indices.
    """
    raised = np.zeros(len(flags), bool)
    for spell, tell in flagged(job, kind, severity, subject, time_s, flags, least_s):
        tell(message(spell))
        raised[spell] = True
    return raised


def judge_receiver(job: Job, receiver: Receiver) -> None:
    name, values, jumps = f"Feed {receiver.name}", receiver.values, receiver.jumps
    settings, limits = job.survey.navigation, job.survey.limits

    def report(kind: str, flags: Bools, message: Callable[[Ints], str], least_s: float = 0.0) -> Bools:
        return raise_episodes(
            job, kind, WARNING, receiver.feed, receiver.fixes.time_s, flags, message, least_s
        )

    def bad(found: Ints) -> str:
        count = "a fix" if len(found) == 1 else f"{len(found)} fixes"
        if step_m := jumps.step_m[found].max():
            return (
                f"{name}: the position moved {step_m:.0f} m and stayed (limit {settings.jump_m:g} m). "
                "One side of the step is wrong: check the receiver's datum and corrections."
            )
        if receiver.frozen[found].any():
            cause = (
                "the position stands still, to the last digit, while the ship sails on. Restart the receiver"
            )
        elif wild_m := jumps.wild_m[found].max():
            cause = f"{count} jumped up to {wild_m:.0f} m off the track (limit {settings.jump_m:g} m)"
        elif "residual_m" in values:
            most_m, limit_m = values["residual_m"][found].max(), RESIDUAL_SIGMAS * settings.range_sigma_m
            cause = f"the ranges disagree by up to {most_m:.0f} m (limit {limit_m:.0f} m). Check each station"
        else:
            cause = (
                f"the receiver's positions are {UNMEASURED[int(values['quality'][found[0]])]}, not measured"
            )
        return with_fact(f"{name}: {cause}.", "those fixes are left out, and bridged")

    time_s, faulty = receiver.fixes.time_s, ~receiver.sound | (jumps.step_m > 0)
    for found in episodes(time_s, faulty, _APART_S):
        harmless = len(found) <= _FEW_FIXES and not jumps.step_m[found].any()
        start_ms, end_ms = (round(time_s[n] * 1000) for n in found[[0, -1]])
        job.episode(start_ms, end_ms, "bad_fix", INFO if harmless else WARNING, bad(found), receiver.feed)
    flaws = np.select(
        [receiver.frozen, receiver.void, ~receiver.sound], [Flaw.FROZEN, Flaw.STATUS, Flaw.RATE]
    )
    set_aside.mark(job, "position", receiver.name, time_s, receiver.fixes.latitude, flaws)
    if "cut_deg" in values:
        report(
            "poor_cut",
            receiver.poor,
            lambda found: (
                f"{name}: the ranges cut at {values['cut_deg'][found[0]]:.0f} degrees at best (limits "
                f"{POOR_CUT_DEG:g} and {180 - POOR_CUT_DEG:g}). Use a station on another bearing."
            ),
            least_s=3,  # one reading set aside may leave a poor pair, for that fix alone
        )
        return

    def geometry(found: Ints) -> str:
        hdop, satellites = np.nan_to_num(values["hdop"][found]).max(), values["satellites"][found]
        cause = (
            f"HDOP {hdop:g} (limit {limits.hdop:g})"
            if hdop > limits.hdop
            else f"{np.nanmin(satellites):.0f} satellites"
        )
        return f"{name}: poor geometry, {cause}. Check if something shades the antenna."

    poor = report("poor_geometry", receiver.poor, geometry, least_s=3)
    gauge(job, "hdop", time_s, values["hdop"], poor & (values["hdop"] > limits.hdop))

    def datum(found: Ints) -> str:
        shift_m = values["datum_shift_m"][found[0]]
        local = "a local datum" + (f", {shift_m:.0f} m from WGS 84" if np.isfinite(shift_m) else "")
        said = local if values["local_datum"][found[0]] else "WGS 84"
        return (
            f"{name}: the receiver's DTM says that it is on {said}, and the survey file has "
            f"{settings.datum}. Set the receiver's datum, or `datum` in [navigation]."
        )

    report("receiver_datum", on_other_datum(job, values), datum)
    report(
        "simulated_fix",
        values["quality"] == 8,
        lambda _: f"{name}: the receiver is in simulator mode. Turn that off before the first line.",
    )


def compare_receivers(job: Job, first: Receiver, second: Receiver) -> None:
    time_s, apart_m, differ, limit_m = disagreement(job, first, second)
    for spell, tell in flagged(job, "receivers_differ", WARNING, second.name, time_s, differ, least_s=10):
        tell(
            f"Feeds {first.name} and {second.name} differ by {np.median(apart_m[spell]):.0f} m (limit "
            f"{limit_m:g} m); {first.name} is used. Check the datum and the antenna's place of each."
        )


def judge_doppler(job: Job, log: Stream, relied_on: bool) -> None:
    def message(found: Ints) -> str:
        if np.isnan(log.values["water_ahead_m_s"][found]).all():
            means = "It gives no water speed either, so dead reckoning has only the gyro"
        else:
            means = "Dead reckoning uses the water speed and the last known current"
        if not relied_on:
            return f"Feed {log.feed}: the Doppler sonar has lost the bottom. The fixes do not depend on it."
        return f"Feed {log.feed}: the Doppler sonar has lost the bottom. {means}; the error grows faster."

    lost = np.isnan(log.values["ground_ahead_m_s"])
    raise_episodes(
        job, "bottom_lock_lost", WARNING if relied_on else INFO, log.name, log.time_s, lost, message, 10
    )
