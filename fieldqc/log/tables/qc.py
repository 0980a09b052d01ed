"""What was measured on each record, and how it was judged."""

import json
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Ints
from fieldqc.log.table import Table

PRODUCTION, NOISE, TEST, SOFT_START = "production", "noise", "test", "soft_start"


class Measure(NamedTuple):
    t_ms: int  # the record's key
    ffid: int
    line: str  # after its folder or file
    channels: int  # seismic ones
    samples: int
    interval_ms: float
    delay_ms: float
    auxiliary: str  # JSON: the other channels
    fired: bool  # arrivals stand out of the noise
    level: float  # of the signal
    direct_error_ms: float | None
    unit: float  # of the amplitudes in `packed`
    echo_offset_m: float | None
    echoes_ms: str  # JSON: abrupt arrivals at that offset
    packed: bytes  # see `seismic.qc.packing`
    scale: float = 1.0  # the headers' factor for the amplitudes in `packed`; `level` and `noise` have it
    noise: float = 0.0  # the median trace's
    digest: int = 0  # the same only for the same samples
    doubts: str = ""  # JSON, if the headers raise any: [[kind, severity, subject, message], ...]

    @property
    def channel_numbers(self) -> Ints:
        """Those of the seismic traces."""
        others = json.loads(self.auxiliary)
        return np.delete(np.arange(1, self.channels + len(others) + 1), np.array(others, np.int64) - 1)


class WindowLevels(NamedTuple):
    """The rms in the user's windows, in the unit of `Measure.packed`."""

    t_ms: int  # the record's key
    ffid: int
    levels: str  # JSON: [[channel, noise, target], ...]; null where a window is not set, or off the record


class Pulse(NamedTuple):
    """What an auxiliary channel heard; which of them are near-field hydrophones is a later choice."""

    t_ms: int  # the record's key
    channel: int
    peak: float | None  # None where it held no pulse
    peak_ms: float | None
    bubble_ms: float | None


class Judgement(NamedTuple):
    t_ms: int  # the record's key
    record_class: str  # production, noise, test or soft_start
    fault: str | None  # the kind of finding that makes it a bad record, such as misfire
    bad_channels: int  # dead, killed or otherwise unfit
    spread: bytes  # "<i4" for each group from near to far: its row in `read_record`, or -1 to leave it out
    noise_microbar: float | None
    weakness: float | None = None  # of a weak shot: its direct wave's share of a sound one's


class CableDepth(NamedTuple):
    """Of one stretch of a streamer, by its ghost."""

    first_channel: int
    last_channel: int
    depth_m: float
    excess_m: float  # as `Quality.streamer_excess_m`


class StreamerQuality(NamedTuple):
    """As the fields of `Quality` with these names, for one streamer. Views read them by their places."""

    name: str
    first_channel: int
    last_channel: int
    signal_rms: float | None
    noise_rms: float | None
    direct_error_ms: float | None
    direct_excess_ms: float | None
    moveout_ms: float
    depths: list[CableDepth]  # from the near end; only those that were measured


def streamers_in(text: str) -> list[StreamerQuality]:
    rows = json.loads(text)
    return [StreamerQuality._make([*row[:-1], list(map(CableDepth._make, row[-1]))]) for row in rows]


class Quality(NamedTuple):
    """The figures behind a judgement. Amplitudes are medians over the good traces."""

    t_ms: int  # the record's key
    ffid: int
    channels: int
    flags: str  # JSON: the channels that have each kind of fault
    microbars_per_unit: float | None
    signal_rms: float | None
    noise_rms: float | None
    swell_rms: float | None
    dominant_hz: float | None
    hum_hz: float | None  # only where most of the cable hums
    strength_percent: float | None
    late_ms: float | None  # against the shots before
    direct_error_ms: float | None  # against the stated offset
    direct_excess_ms: float | None  # its size, less what sampling and the pulse's rise explain
    moveout_ms: float
    ghost_source_depth_m: float | None = None
    ghost_streamer_depth_m: float | None = None  # of the stretch furthest off its depth, or else the surest
    # How far each is from the stated depth, less what a notch can be out by.
    source_excess_m: float | None = None
    streamer_excess_m: float | None = None
    doubts: str = ""  # as `Measure.doubts`
    source: int = 0  # of the layout's
    source_name: str = ""
    streamers: str = "[]"  # JSON: a `StreamerQuality` for each

    @property
    def by_streamer(self) -> list[StreamerQuality]:
        return streamers_in(self.streamers)

    @property
    def faults(self) -> dict[str, list[int]]:
        faults: dict[str, list[int]] = json.loads(self.flags)
        return faults


class GearState(NamedTuple):
    """The guns, the cable and the seabed at a shot. Of several sensors, the worst is kept."""

    t_ms: int  # the shot's
    gun_timing_ms: float | None
    gun_pressure_bar: float | None
    gun_depth_m: float | None
    cable_depth_m: float | None
    pressure_drop_percent: float | None  # these three against what is stated
    source_excess_m: float | None
    streamer_excess_m: float | None
    seabed_ms: float | None  # the echo nearest to the time that the sounder gives
    seabed_error_ms: float | None


class SourceSignature(NamedTuple):
    t_ms: int  # the shot's
    channel: int
    peak: float | None
    peak_ms: float | None
    bubble_ms: float | None
    peak_change_percent: float | None
    bubble_change_percent: float | None


MEASURES = Table("measure_rows", Measure, by_record=True)
WINDOW_LEVELS = Table("window_level_rows", WindowLevels, by_record=True)
PULSES = Table("pulse_rows", Pulse, by_record=True)
JUDGEMENTS = Table("judgement_rows", Judgement, by_record=True)
QUALITIES = Table("quality_rows", Quality, by_record=True)
GEAR_STATES = Table("gear_state_rows", GearState)
SIGNATURES = Table("signature_rows", SourceSignature)
