"""All the ship's navigation as one job believes it: screened, and then each witness against the others."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.navigation import witnesses
from fieldqc.navigation.fixes import Fixes
from fieldqc.navigation.geodesy import Vectors, towards, wrapped_deg
from fieldqc.navigation.reckoning import Motion
from fieldqc.recorder import set_aside
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation import sensors
from fieldqc.recorder.stages.navigation.faults import flagged, raise_episodes
from fieldqc.recorder.stages.navigation.receivers import Receiver, against_reckoning, merged, receivers
from fieldqc.recorder.stages.navigation.sensors import Sensor
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.rules.screening import HEADING, SPEED, Flaw, unit_slip
from fieldqc.series import sampled, sampled_deg

_GYROS_DIFFER_DEG = 4.0  # two gyros settle within a degree or two, even after a turn
_COURSE_OFF_DEG = 10.0  # how far the course may be from the heading that it stands in for
_COMPASS = "HC"  # the talker of a magnetic compass, which the ship's own steel turns by many degrees
_GAP_S = 10.0


@dataclass(frozen=True)
class Instruments:
    gyros: list[Sensor]
    checks: list[witnesses.HeadingCheck]  # one for each gyro
    logs: list[Sensor]
    sailed_m_s: list[Floats]  # for each log's readings, the speed ahead by the fixes
    receivers: list[Receiver]
    fixes: Fixes
    motion: Motion
    course_m_s: Vectors  # by the receivers' own word, at the motion's seconds

    def heading_doubt_deg(self, time_s: Floats, stepped_deg: Floats) -> Floats:
        """How far the witnesses say that the heading in use may be out; 0 where they agree.

        `stepped_deg` is the size of a step that stands.
        """
        doubt_deg, used = np.zeros(len(time_s)), np.zeros(len(time_s), np.bool_)
        for gyro, check in zip(self.gyros, self.checks, strict=True):
            here = np.isfinite(_heading_deg(gyro, time_s)) & ~used
            off_deg = sampled(time_s, gyro.time_s, abs(check.off_deg), 6 * _GAP_S, 2 * _GAP_S)
            doubt_deg[here] = witnesses.heading_doubt_deg(off_deg, stepped_deg)[here]
            used |= here
        for gyro in self.gyros:
            aside = sampled(time_s, gyro.time_s, (gyro.flaws > 0).astype(np.float64), _GAP_S) > 0
            doubt_deg[aside & ~used] = _COURSE_OFF_DEG
        for spare in self.gyros[1:]:
            if spare.talker != _COMPASS:
                apart_deg, differ = _apart_deg(self.gyros[0], spare)
                apart_deg = sampled(time_s, spare.time_s, np.where(differ, abs(apart_deg), 0), _GAP_S)
                doubt_deg = np.fmax(doubt_deg, apart_deg)
        return doubt_deg


def read(job: Job) -> Instruments:
    """The fixes are the firmest witness, so they are screened first, and the rest is held against them."""
    seconds, gyros, logs = sensors.seconds_near(job), sensors.headings(job), sensors.speeds(job)
    motion = sensors.motion_of(seconds, gyros, logs)
    course_m_s = sensors.courses_m_s(job, seconds)
    found = _receivers(job, motion, course_m_s)
    fixes = merged(found, job.survey.navigation.gap_s)
    velocity = witnesses.made_good_m_s(fixes, seconds)
    if found and found[0].drift_m.any():  # fixes that drift must not put the blame on the gyro
        drifting = np.interp(seconds, found[0].fixes.time_s, found[0].drift_m) > 0
        velocity = np.where(drifting, witnesses.as_made_good(course_m_s), velocity)
    checks = [
        witnesses.check_heading(
            gyro.time_s,
            gyro.sound("heading_deg"),
            sampled(gyro.time_s, seconds, velocity, 1.5),
            _crab_deg(logs, gyro.time_s),
        )
        for gyro in gyros
    ]
    gyros = [
        gyro.without(check.frozen, Flaw.FROZEN).without(check.wrong, Flaw.CONTRADICTED)
        for gyro, check in zip(gyros, checks, strict=True)
    ]
    if any(check.frozen.any() or check.wrong.any() for check in checks):
        motion = sensors.motion_of(seconds, gyros, logs)
        # Antennas are moved along the heading.
        found = _receivers(job, motion, course_m_s)
        fixes = merged(found, job.survey.navigation.gap_s)
    sailed_m_s = [sampled(log.time_s, seconds, _ahead_m_s(motion, velocity), 1.5) for log in logs]
    wrong = [
        witnesses.wrong_speeds(log.time_s, log.sound("ground_ahead_m_s"), by_fixes_m_s)
        for log, by_fixes_m_s in zip(logs, sailed_m_s, strict=True)
    ]
    if any(flags.any() for flags in wrong):
        logs = [log.without(flags, Flaw.CONTRADICTED) for log, flags in zip(logs, wrong, strict=True)]
        motion = sensors.motion_of(seconds, gyros, logs)
    if logs and np.isnan(course_m_s).all() and not any(check.doubtful.any() for check in checks):
        found = against_reckoning(job, found, seconds, motion.ground_m_s, doppler=True)
        fixes = merged(found, job.survey.navigation.gap_s)
    return Instruments(gyros, checks, logs, sailed_m_s, found, fixes, motion, course_m_s)


def _receivers(job: Job, motion: Motion, course_m_s: Vectors) -> list[Receiver]:
    found = receivers(job, motion.helped_by(course_m_s))
    return against_reckoning(job, found, motion.time_s, course_m_s, doppler=False)


def report(job: Job, aboard: Instruments) -> None:
    for gyro, check in zip(aboard.gyros, aboard.checks, strict=True):
        _report_gyro(job, gyro, check, gyro is aboard.gyros[0])
        if gyro is not aboard.gyros[0]:
            _compare_gyros(job, aboard.gyros[0], gyro, check)
    if aboard.receivers:
        _report_drift(job, aboard.receivers[0], doppler=bool(np.isnan(aboard.course_m_s).all()))
    for log, sailed_m_s in zip(aboard.logs, aboard.sailed_m_s, strict=True):
        ground_m_s = log.values["ground_ahead_m_s"]
        read_m_s = np.where(np.isnan(ground_m_s), log.values["water_ahead_m_s"], ground_m_s)
        accounts = {Flaw.CONTRADICTED: partial(_speed_account, ground_m_s, sailed_m_s)}
        set_aside.report(job, SPEED, log.name, log.time_s, read_m_s, log.flaws, accounts)


def _report_drift(job: Job, receiver: Receiver, doppler: bool) -> None:
    witness, remedy = "the receiver's own speed and course", "Check its corrections, and for multipath"
    if doppler:
        witness, remedy = "the gyro and the Doppler sonar", "Check the receiver's corrections, then those two"
    adrift = receiver.drift_m > 0
    for spell, tell in flagged(job, "fix_drift", WARNING, receiver.feed, receiver.fixes.time_s, adrift):
        tell(
            f"Feed {receiver.name}: the fixes drift {receiver.drift_m[spell].max():.0f} m from dead "
            f"reckoning by {witness}; they are still used, with a wider error. {remedy}."
        )


def _ahead_m_s(motion: Motion, velocity: Vectors) -> Floats:
    """Along the bow; with no heading to go by, only a ship with steerage way is surely going ahead."""
    along_m_s = (velocity * towards(motion.heading_deg).conj()).real
    unsteered_m_s = np.where(abs(velocity) > witnesses.STEERAGE_M_S, abs(velocity), np.nan)
    return np.where(np.isnan(along_m_s), unsteered_m_s, along_m_s)


def _crab_deg(logs: list[Sensor], time_s: Floats) -> Floats:
    for log in logs:
        ahead, athwart = log.sound("ground_ahead_m_s"), log.sound("ground_starboard_m_s")
        if np.nan_to_num(athwart).any():  # a single-axis log may write zeros
            return wrapped_deg(
                sampled_deg(time_s, log.time_s, np.degrees(np.arctan2(athwart, ahead)), _GAP_S)
            )
    return np.full(len(time_s), np.nan)


def _heading_deg(gyro: Sensor, time_s: Floats) -> Floats:
    return sampled_deg(time_s, gyro.time_s, gyro.sound("heading_deg"), _GAP_S)


def _apart_deg(first: Sensor, spare: Sensor) -> tuple[Floats, Bools]:
    """The spare less the first at each of its readings, and where that is a lasting disagreement."""
    apart_deg = wrapped_deg(spare.sound("heading_deg") - _heading_deg(first, spare.time_s))
    known = np.isfinite(apart_deg)
    return apart_deg, witnesses.lasting(spare.time_s, abs(apart_deg) > _GYROS_DIFFER_DEG, known) & known


def _report_gyro(job: Job, gyro: Sensor, check: witnesses.HeadingCheck, in_use: bool) -> None:
    heading_deg = gyro.values["heading_deg"]

    def off(found: Ints) -> str:
        off_deg = np.nanmedian(abs(check.off_deg[found]))
        return f"the heading is {off_deg:.0f} degrees from the course by the fixes"

    accounts: dict[Flaw, set_aside.Account] = {
        Flaw.FROZEN: lambda found: (
            f"the heading stays at {heading_deg[found[0]]:05.1f} while the fixes show the ship turning. "
            "Check the gyro and its repeater."
        ),
        Flaw.CONTRADICTED: lambda found: f"{off(found)}, which no current explains. Check the gyro.",
    }
    set_aside.report(job, HEADING, gyro.name, gyro.time_s, heading_deg, gyro.flaws, accounts)
    leaps_deg = gyro.leaps_deg()
    for spell, tell in flagged(job, "bad_heading", WARNING, f"{gyro.name} step", gyro.time_s, leaps_deg != 0):
        tell(
            f"Feed {gyro.name}: the heading stepped {leaps_deg[spell[0]]:+.0f} degrees, faster than the ship "
            "turns, and stayed. One side of the step is wrong: check the gyro and its repeater."
        )
    if in_use:
        subject, doubted = f"{gyro.name} course", check.doubtful & np.isfinite(check.off_deg)
        for spell, tell in flagged(job, "headings_differ", WARNING, subject, gyro.time_s, doubted):
            tell(
                f"Feed {gyro.name}: {off(spell)} (limit {witnesses.CRAB_DEG:g}, or "
                f"{witnesses.MEASURED_CRAB_DEG:g} beyond the crab that a Doppler measures); it is still "
                "used, and the shots' error is widened. Unless the current is that strong, check the gyro."
            )


def _compare_gyros(job: Job, first: Sensor, spare: Sensor, check: witnesses.HeadingCheck) -> None:
    apart_deg, differ = _apart_deg(first, spare)

    def message(found: Ints) -> str:
        text = (
            f"Feeds {first.name} and {spare.name} differ in heading by "
            f"{np.median(abs(apart_deg[found])):.0f} degrees (limit {_GYROS_DIFFER_DEG:g}); "
            f"{first.name} is used."
        )
        if not len(found := found[np.isfinite(check.off_deg[found])]):
            return f"{text} Check both."
        spare_deg = check.off_deg[found]
        nearer = np.median(abs(spare_deg)) < np.median(abs(wrapped_deg(spare_deg - apart_deg[found])))
        return f"{text} Check {(first if nearer else spare).name} first: it is the further from the course."

    severity = INFO if spare.talker == _COMPASS else WARNING
    raise_episodes(job, "headings_differ", severity, spare.name, spare.time_s, differ, message)


def _speed_account(read_m_s: Floats, sailed_m_s: Floats, found: Ints) -> str:
    read, sailed = np.nanmedian(read_m_s[found]), np.nanmedian(sailed_m_s[found])
    slip = "a reversed sign" if read * sailed < 0 else unit_slip(read / sailed if sailed else 0)
    cause = f", as with {slip}" if slip else ""
    return (
        f"the Doppler sonar makes {read:.1f} m/s over the ground and the fixes {sailed:.1f}{cause}. "
        "Check the sonar's lock and its unit."
    )
