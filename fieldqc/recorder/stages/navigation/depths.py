"""The sounders, as one job believes them."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.log.tables.feeds import SOUNDINGS
from fieldqc.navigation import sounder, witnesses
from fieldqc.recorder import set_aside
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation.faults import flagged, raise_episodes
from fieldqc.recorder.stages.navigation.sensors import Sensor, screened, streams
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.rules.screening import DEPTH, Flaw, unit_slip
from fieldqc.series import gap_limit_s, sampled
from fieldqc.settings.navigation import Sounder

_GAP_S = 30.0


@dataclass(frozen=True)
class Sounded:
    sensor: Sensor
    depth_m: Floats  # calibrated; NaN at a spike, and at a reading set aside

    def at(self, time_s: Floats) -> Floats:
        return sampled(time_s, self.sensor.time_s, self.depth_m, gap_limit_s(self.sensor.time_s, _GAP_S), 3.0)


def soundings(job: Job) -> list[Sounded]:
    found = []
    for stream in streams(job, SOUNDINGS, "reading_m", "draft_m"):
        stream.values["reading_m"][stream.values["reading_m"] == 0] = np.nan  # no echo
        found.append(_calibrated(job, screened(stream, DEPTH, "reading_m")))
    for n, each in enumerate(found):
        for other in (*found[:n], *found[n + 1 :]):
            time_s = each.sensor.time_s
            if (frozen := sounder.frozen(each.sensor.sound("reading_m"), other.at(time_s))).any():
                found[n] = _calibrated(job, found[n].sensor.without(frozen, Flaw.FROZEN))
    return found


def depths_at(time_s: Floats, sounders: list[Sounded]) -> Floats:
    depth_m = np.full(len(time_s), np.nan)
    for each in sounders:
        depth_m = np.where(np.isnan(depth_m), each.at(time_s), depth_m)
    return depth_m


def calibration(settings: Sounder) -> tuple[float, float | None]:
    """The scale, and the draft unless the sounder's own is to be used."""
    if settings.bar_check:
        return sounder.fit_bar_check(*np.array(settings.bar_check).T)[:2]
    if settings.true_velocity_m_s and settings.assumed_velocity_m_s:
        return settings.true_velocity_m_s / settings.assumed_velocity_m_s, settings.draft_m
    return 1.0, settings.draft_m


def report(job: Job, sounders: list[Sounded]) -> None:
    for each in sounders:
        sensor = each.sensor
        set_aside.report(job, DEPTH, sensor.name, sensor.time_s, sensor.values["reading_m"], sensor.flaws)
        _report_spikes(job, sensor, np.isnan(each.depth_m) & np.isfinite(sensor.sound("reading_m")))
        if each is not sounders[0]:
            _compare(job, sounders[0], each)


def _calibrated(job: Job, sensor: Sensor) -> Sounded:
    scale, draft_m = calibration(job.survey.sounder)
    sent_m = sensor.values["draft_m"]
    if (known := np.isfinite(sent_m)).any():  # a DBT among DPTs has none of its own
        sent_m = np.interp(sensor.time_s, sensor.time_s[known], sent_m[known])
    added_m = np.nan_to_num(sent_m) if draft_m is None else np.full(len(sent_m), draft_m)
    if not job.survey.sounder.bar_check:
        added_m[sensor.values["draft_m"] == 0] = 0  # a DBS has the draft in it
    depth_m = sounder.depth_m(sensor.sound("reading_m"), added_m, scale)
    echoed = np.flatnonzero(np.isfinite(depth_m))
    depth_m[echoed[sounder.find_spikes(depth_m[echoed], job.survey.sounder.spike_percent)]] = np.nan
    return Sounded(sensor, depth_m)


def _report_spikes(job: Job, sensor: Sensor, spikes: Bools) -> None:
    reading_m, limit = sensor.values["reading_m"], job.survey.sounder.spike_percent
    for spell, tell in flagged(job, "depth_spike", INFO, sensor.name, sensor.time_s, spikes):
        tell(
            f"Feed {sensor.name}: spikes in the depth, the first reading {reading_m[spell[0]]:g} m "
            f"(limit {limit:g}% from the pings around it), are left out."
        )


def _compare(job: Job, first: Sounded, spare: Sounded) -> None:
    time_s = spare.sensor.time_s
    used_m = first.at(time_s)
    known = np.isfinite(used_m + spare.depth_m)
    differ = (
        witnesses.lasting(time_s, abs(used_m - spare.depth_m) > sounder.may_differ_m(used_m), known) & known
    )

    def message(found: Ints) -> str:
        used, other = np.median(used_m[found]), np.median(spare.depth_m[found])
        slip = unit_slip(float(used / other))
        return (
            f"Feed {first.sensor.name} gives {used:.0f} m of water and {spare.sensor.name} {other:.0f} m"
            f"{f', as with {slip}' if slip else ''}; the first is used. Check each sounder's lock and unit."
        )

    raise_episodes(job, "depths_differ", WARNING, spare.sensor.name, time_s, differ, message)
