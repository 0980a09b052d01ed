"""The spread, from the records' headers or else from the direct arrival and the ship's speed."""

import struct
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, nan_median
from fieldqc.errors import InputError
from fieldqc.formats import readings as r
from fieldqc.formats.binary_file import open_binary
from fieldqc.formats.records import FOOT_M, Gather, Layout
from fieldqc.formats.shotfiles import read_record
from fieldqc.jobs.init.feeds import FoundFeed
from fieldqc.jobs.init.gear import Gear, streamers_in
from fieldqc.jobs.init.sections import USUAL_M, Sections, trail_of, usual_m
from fieldqc.jobs.init.shot_files import ShotSet
from fieldqc.navigation.geodesy import between_m
from fieldqc.seismic.qc.windows import neighbours_median
from fieldqc.seismic.refraction.blind import pick_record

_WATER_M_S = 1500.0
_NEAR_CHANNELS = 12
_SURE_CHANNELS = 8  # on real shots, a line through fewer first arrivals gave intervals up to 40% out
_RECORDS_PICKED = 6
_QUICKEST_GUN_S = 2.0  # no gun fills so soon; a source that fires faster is a sparker or a boomer
_STEADY = 0.02  # of the interval: a ship that fires by distance varies more, with her speed
_NAVIGATION_BYTES = 1 << 17


class Cable(NamedTuple):
    near_is_first: bool
    near_offset_m: float
    group_interval_m: float
    how: str
    measured: bool = True  # else the offsets are stand-ins
    sections: Sections = ()  # if there are several


class _Line(NamedTuple):
    near_ms: float
    step_ms: float  # from group to group
    sure: bool


def guess_cable(shots: ShotSet) -> Cable | Gear | None:
    """`Gear` only where the arrivals show several streamers that the headers do not place."""
    gathers = []
    for path, header in shots.records[:: len(shots.records) // _RECORDS_PICKED or 1]:
        with suppress(InputError):
            gathers.append(read_record(path, header))
    if not gathers or shots.records[0][1].channels < 3:
        return None
    return _by_headers(gathers[0]) or _several_streamers(gathers) or _by_direct_wave(gathers)


def _seismic(gather: Gather, values: Floats) -> Floats:
    return values if gather.auxiliary is None else values[~gather.auxiliary]


def _by_headers(gather: Gather) -> Cable | None:
    if gather.offsets_m is None:
        return None
    offsets_m = abs(_seismic(gather, gather.offsets_m))
    step_m = float(offsets_m[-1] - offsets_m[0]) / (len(offsets_m) - 1)
    even_m = offsets_m[0] + step_m * np.arange(len(offsets_m))
    if not step_m:
        return None
    if abs(offsets_m - even_m).max() > max(abs(step_m) / 2, 1):
        if (trail := trail_of(offsets_m if step_m > 0 else offsets_m[::-1])) is None:
            return None
        near_m, several = round(float(offsets_m.min()), 1), trail.sections if trail.sections[1:] else ()
        return Cable(step_m > 0, near_m, trail.sections[0][1], "from the trace headers", True, several)
    return Cable(
        step_m > 0, round(float(offsets_m.min()), 1), usual_m(abs(step_m), 0.01), "from the trace headers"
    )


def _several_streamers(gathers: list[Gather]) -> Gear | None:
    """Each is put straight behind the source, since arrivals are too coarse to tell how far abeam it is."""
    loud_ms = _usual_times([_seismic(gather, _loud_onsets_ms(gather)) for gather in gathers])
    first_ms = _usual_times([_seismic(gather, pick_record(gather).time_ms) for gather in gathers])
    # One bad channel is no new streamer.
    found = (
        streamers_in(neighbours_median(each.astype(np.float32), 1).astype(float))
        for each in (loud_ms, first_ms)
    )
    count = next((len(parts) for parts in found if parts[1:] and not len(loud_ms) % len(parts)), 1)
    own_ms = first_ms.reshape(count, -1) if count > 1 else np.zeros((0, 0))
    steps_ms = np.diff(own_ms)[np.isfinite(np.diff(own_ms))]
    if not len(steps_ms) or np.median(steps_ms) <= 0:
        return None
    sections = ((own_ms.shape[1], usual_m(float(np.median(steps_ms)) * _WATER_M_S / 1000, 0.15)),)
    heads_m = (
        np.nan_to_num(np.fmin.reduce(np.fmin(first_ms, loud_ms).reshape(count, -1), axis=1)).clip(0)
        * _WATER_M_S
        / 1000
    )
    return Gear([0j], [(complex(head_m), sections) for head_m in heads_m], "from the arrivals", False, False)


def _by_direct_wave(gathers: list[Gather]) -> Cable | None:
    first_ms = _usual_times([_seismic(gather, pick_record(gather).time_ms) for gather in gathers])
    loud_ms = _usual_times([_seismic(gather, _loud_onsets_ms(gather)) for gather in gathers])
    head, tail = (half[np.isfinite(half)] for half in np.array_split(first_ms, 2))
    if not len(head) or not len(tail):
        return None
    near_is_first = bool(np.median(head) < np.median(tail))
    first, loud = (
        _line(times[:: 1 if near_is_first else -1][:_NEAR_CHANNELS], gathers[0].interval_ms)
        for times in (first_ms, loud_ms)
    )
    # Nothing is slower than the water. In the shallows a weak head wave comes first on every channel.
    line = loud if loud and (not first or loud.step_ms > 1.25 * first.step_ms) else first
    if line is None:
        return None
    near_ms, step_ms, sure = line
    interval_m = usual_m(step_ms * _WATER_M_S / 1000, 0.06)
    return Cable(
        near_is_first,
        round(near_ms * _WATER_M_S / 1000),
        interval_m,
        "from the direct arrival at 1500 m/s",
        sure and interval_m in USUAL_M,  # an odd interval is likelier a cable abeam, or a head wave
    )


def _usual_times(picks: list[Floats]) -> Floats:
    return nan_median(np.array(picks, np.float32), axis=0).astype(np.float64)


def _loud_onsets_ms(gather: Gather) -> Floats:
    slopes = abs(np.diff(np.nan_to_num(gather.samples).astype(np.float64), axis=1, prepend=0))[:, 1:]
    if not slopes.size:
        return np.full(len(slopes), np.nan)
    loud = slopes > 0.2 * slopes.max(axis=1, keepdims=True)
    return np.where(loud.any(axis=1), gather.delay_ms + gather.interval_ms * loud.argmax(axis=1), np.nan)


def _line(times_ms: Floats, interval_ms: float) -> _Line | None:
    """Through as many of the near groups as lie on one, to within a sample or a sixth of a step."""
    groups = np.flatnonzero(np.isfinite(times_ms))
    for count in range(len(groups), 2, -1):
        step_ms, near_ms = np.polyfit(groups[:count], times_ms[groups[:count]], 1)
        misfit_ms = abs(near_ms + step_ms * groups[:count] - times_ms[groups[:count]]).max()
        if near_ms >= 0 and step_ms > 0 and misfit_ms <= min(max(step_ms / 6, interval_ms), step_ms / 4):
            return _Line(float(near_ms), float(step_ms), count >= min(_SURE_CHANNELS, len(times_ms)))
    return None


def guess_shot_seconds(feeds: list[FoundFeed]) -> float | None:
    """The interval of a source that fires by time: quickly, and as steadily as a clock."""
    steps_s = np.diff(np.unique([event.t_ms for feed in feeds for event in feed.sample(r.ShotEvent)])) / 1000
    if len(steps_s) < _RECORDS_PICKED or (usual_s := float(np.median(steps_s))) >= _QUICKEST_GUN_S:
        return None
    return round(usual_s, 3) if np.percentile(abs(steps_s - usual_s), 80) <= _STEADY * usual_s else None


def guess_shot_interval(
    shots: ShotSet, group_interval_m: float, sources: int, feeds: list[FoundFeed]
) -> tuple[float, str] | None:
    """In metres, and how it was found."""
    if len(places := np.array(_header_places(shots))) > sources:
        # From one source's shot to its next, since the sources lie abeam of each other.
        source_m, cdps = (np.median(abs(places[sources:] - places[:-sources]), axis=0) / sources).tolist()
        for apart_m, what in (source_m, "source positions"), (cdps * group_interval_m / 2, "CDPs"):
            if 0.5 < apart_m < 1000:
                return usual_m(apart_m, 0.04), f"from the {what} in the trace headers"
    events = [event.t_ms for feed in feeds for event in feed.sample(r.ShotEvent)]
    recorded = [round(1000 * header.time_s) for _, header in shots.records if header.time_s is not None]
    times_ms = np.unique(events or recorded)
    times_ms = times_ms[len(times_ms) // 4 :][:40]
    if len(times_ms) < 2:
        return None
    steps_s = np.diff(times_ms) / 1000
    # Headers hold whole seconds, so the beat is a mean, of the steps that miss no shot.
    beat_s = float(steps_s[steps_s <= 1.3 * np.median(steps_s) + 1].mean())
    for feed in feeds:
        if feed.role == "ship" and (speed_m_s := _speed_m_s(feed, int(times_ms[0]), int(times_ms[-1]))):
            return usual_m(speed_m_s * beat_s, 0.06), f"a shot each {beat_s:.1f} s at {speed_m_s:.2f} m/s"
    return None


def _header_places(shots: ShotSet) -> list[tuple[complex, int]]:
    """Each record's source in metres and the CDP of its first trace; 0 where the headers give none."""
    if shots.format == "segd":  # whose positions are always in degrees
        degrees = np.array([header.position[1::-1] for _, header in shots.records if header.position])
        sailed_m = between_m(*degrees[:1].T, *degrees.T).tolist() if len(degrees) else []
        return [(point, 0) for point in sailed_m]
    places = []
    for path, header in shots.records if shots.format in ("segy", "su") else ():
        layout = Layout.parse(header.layout)
        with open_binary(path) as file:
            fields = struct.unpack(f"{layout.encoding[0]}20xi46xh2i8xh", file.read(header.offset, 90))
        cdp, scalar, x, y, units = fields
        scale = (-1 / scalar if scalar < 0 else scalar or 1) * (FOOT_M if layout.feet else 1)
        places.append((complex(x, y) * scale if units in (0, 1) else 0j, cdp))  # lengths, not angles
    return places


def _speed_m_s(feed: FoundFeed, start_ms: int, end_ms: int) -> float | None:
    """Over the ground: by the fixes if they are frequent, or else by the Doppler sonar."""
    file = next((file for file in feed.files if file.span[1] > start_ms), None)
    if file is None or not file.has(r.Fix, r.Speed):
        return None
    read = [row for row in file.read_from(start_ms, _NAVIGATION_BYTES) if start_ms <= row.t_ms <= end_ms]
    fixes = np.array(
        [(row.t_ms / 1000, row.latitude, row.longitude) for row in read if isinstance(row, r.Fix)]
    )
    if half := len(fixes) // 2:
        early, late = fixes[:half].T, fixes[half : 2 * half].T
        sailed_m = abs(between_m(early[1], early[2], late[1], late[2]))
        return float(np.median(sailed_m / np.maximum(late[0] - early[0], 1e-3)))
    speeds = [
        speed
        for row in read
        if isinstance(row, r.Speed) and (speed := row.ground_ahead_m_s or row.water_ahead_m_s)
    ]
    return abs(float(np.median(speeds))) if speeds else None
