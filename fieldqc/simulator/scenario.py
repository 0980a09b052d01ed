"""What to simulate: a ship, its instruments, an earth, and the faults to plant.

Places are metres east and north of the scenario's origin, on its grid. Times are seconds from its start.
"""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

KNOT_M_S = 1852 / 3600


@dataclass(frozen=True)
class Line:
    """One pass along a preplot line. List a line twice to shoot it twice."""

    name: str = "L1"
    grid_bearing_deg: float = 90.0
    length_m: float = 1000.0
    start_m: tuple[float, float] = (0.0, 0.0)
    first_shot: int = 1001  # the number of the shot point at the preplot's start
    shots: tuple[int, int] | None = None  # the first and last to fire; descending sails the line backwards

    def point_m(self, along_m: float) -> tuple[float, float]:
        bearing = math.radians(self.grid_bearing_deg)
        return self.start_m[0] + along_m * math.sin(bearing), self.start_m[1] + along_m * math.cos(bearing)


@dataclass(frozen=True)
class Ship:
    speed_m_s: float = 4.5 * KNOT_M_S  # over the ground
    turn_radius_m: float = 300.0
    lead_in_m: float = 200.0  # sailed before the first line
    run_in_m: float = 200.0  # sailed straight before every later line
    run_out_m: float = 100.0
    lead_out_m: float = 0.0  # sailed on after the last line's run-out
    current_m_s: tuple[float, float] = (0.15, -0.12)  # towards true east and north
    wander_m: float = 2.0
    yaw_deg: float = 0.3
    draft_m: float = 3.5


@dataclass(frozen=True)
class Gnss:
    sigma_m: float = 0.3  # on each axis
    datum: str = "EPSG:4326"


@dataclass(frozen=True)
class Transit:
    """Satellite fixes that come minutes late, with a Doppler sonar and a gyro to reckon between them."""

    sigma_m: float = 25.0  # on each axis
    datum: str = "EPSG:4322"
    first_fix_s: float = 20.0
    fix_interval_s: float = 1500.0
    gyro_bias_deg: float = 0.8  # the gyro reads this much high
    doppler_scale: float = 1.012  # read over true speed


@dataclass(frozen=True)
class Spread:
    channels: int = 24
    near_channel: int = 1  # the first channel or the last
    near_offset_m: float = 130.0
    group_interval_m: float = 25.0
    shot_interval_m: float = 25.0
    antenna_to_source_m: float = 60.0
    source_depth_m: float = 6.0
    streamer_depth_m: float = 10.0
    feather_deg: float = 0.0  # the cable turned clockwise about the source
    interval_ms: float = 2.0
    samples: int = 751
    peak_hz: float = 45.0
    noise_rms: float = 3.0  # microbar, as are the samples
    noise_hz: float = 90.0  # above this the sea's noise falls away
    swell_rms: float = 0.0  # more noise, a decade lower
    calibrated: bool = False  # the survey file says so
    files: Literal["shot", "line"] = "shot"  # a file a shot, or a growing file a line
    format: Literal["segy", "segd"] = "segy"  # with SEG-D, navigation and guns come in its headers alone
    first_ffid: int = 1
    ffid_restarts: bool = False  # at each sequence


@dataclass(frozen=True)
class Profiler:
    """A sub-bottom profiler on the hull. It has no feeds: its headers hold the last whole second's fix."""

    delay_ms: float = 0.0
    envelope: bool = False  # it records the envelope, in whole numbers, with its own pulse at full scale
    swell_m: float = 0.25  # rms


@dataclass(frozen=True)
class Towing:
    """Gear abeam, in place of one even streamer. The streamers begin the spread's near offset astern."""

    sources_starboard_m: tuple[float, ...] = (0.0,)  # in the order of firing
    streamers_starboard_m: tuple[float, ...] = (0.0,)
    sections: tuple[tuple[int, float], ...] = ((24, 25.0),)  # channels, and their group interval
    strengths: tuple[float, ...] = (1.0,)  # of each source
    shot_interval_s: float | None = None  # else by the spread's distance
    swell_m: float = 0.0  # the amplitude of a wave that lifts the source and every group
    weak_from: tuple[int, int] | None = None  # a source, from 0, and the shot point at which it fails


@dataclass(frozen=True)
class Sea:
    """The tide under a profiler or a `Towing`, and how the ship is told of it and of its own heave."""

    tide_m: float = (
        0.0  # the amplitude, about the datum; it is rising through the datum an hour before the start
    )
    tide_period_s: float = 44_714.0  # M2
    tide_from: Literal["table", "feed"] | None = None
    motion_sensor: bool = False  # a feed of heave, positive up, which is then used for the swell statics


def profiler_spread(pings_a_second: float = 5.0, speed_m_s: float = Ship.speed_m_s) -> Spread:
    return Spread(
        channels=1,
        near_offset_m=0.0,
        shot_interval_m=speed_m_s / pings_a_second,
        antenna_to_source_m=0.0,
        source_depth_m=0.0,
        streamer_depth_m=0.0,
        interval_ms=0.05,
        samples=1600,
        peak_hz=3500.0,
        files="line",
    )


@dataclass(frozen=True)
class FaultZone:
    """A band of slow seabed, under which the beds on the right of the strike are thrown down."""

    through_m: tuple[float, float] = (400.0, 0.0)
    strike_deg: float = 0.0
    width_m: float = 200.0
    velocity_m_s: float = 2800.0
    throw_m: float = 50.0


@dataclass(frozen=True)
class Body:
    """A buried sphere: a point mass, and a dipole along the earth's field."""

    centre_m: tuple[float, float] = (500.0, 300.0)
    depth_m: float = 1200.0
    peak_mgal: float = 8.0
    peak_nt: float = 150.0  # as it would be at a magnetic pole


@dataclass(frozen=True)
class Earth:
    """Water over rock whose velocity grows steadily with depth. The default is a soft seabed."""

    water_depth_m: float = 250.0  # at the origin
    water_velocity_m_s: float = 1500.0
    dip_deg: float = 0.0
    dip_towards_deg: float = 90.0
    relief_m: float = 3.0
    seabed_velocity_m_s: float = 1600.0
    gradient_per_s: float = 0.9
    seabed_reflectivity: float = 0.25
    multiples: int = 3
    head_wave: float = 0.0  # its amplitude over the seabed reflection's
    horizons_m: tuple[float, ...] = (130.0, 300.0, 480.0, 690.0, 900.0)  # below the origin's seabed
    thin_beds: int = 16
    fold_m: float = 15.0
    fault_zone: FaultZone | None = None
    bodies: tuple[Body, ...] = (Body(),)
    diffractions: bool = False  # else each bed echoes from straight under the midpoint, as if migrated


SOFT_SEABED = Earth()
HARD_SEABED = Earth(
    water_depth_m=75.0,
    water_velocity_m_s=1450.0,
    seabed_velocity_m_s=4200.0,
    gradient_per_s=0.3,
    seabed_reflectivity=0.4,
    multiples=6,
    head_wave=0.01,
    horizons_m=(520.0, 880.0, 1300.0, 1750.0, 2250.0),
    fold_m=35.0,
    fault_zone=FaultZone(),
)


@dataclass(frozen=True)
class Gravimeter:
    scale: float = 0.9875  # mGal = scale x reading + bias
    bias_mgal: float = 970_500.0
    heave_mgal: float = 12_000.0  # rms
    noise_mgal: float = 1.0
    drift_mgal_day: float = 0.0
    filter_s: float = 240.0
    bouguer_density_g_cm3: float = 2.67


@dataclass(frozen=True)
class Magnetometer:
    antenna_to_sensor_m: float = 229.0
    interval_s: int = 6
    noise_nt: float = 0.3


@dataclass(frozen=True)
class ChannelFault:
    kind: Literal["dead", "weak", "noisy", "reversed", "hum", "spike"]
    channel: int
    shots: tuple[int, int] | None = None  # the lowest and highest touched; None for all
    sequence: int | None = None  # which of the scenario's lines, from 1; None for all


@dataclass(frozen=True)
class ShotFault:
    kind: Literal[
        "misfire",
        "timing",
        "missing_record",
        "noise",
        "weak_shot",
        "loud_record",
        "reversed_record",
        "repeated_record",
        "noise_burst",
    ]
    shot: int
    sequence: int | None = None
    late_ms: float = 8.0  # of a timing fault


@dataclass(frozen=True)
class FeedFault:
    """A bad fix is a GNSS position moved north, or a Transit pass that is both low and moved.

    The last four kinds are those of the gravimeter or the magnetometer, as `feed` says.
    """

    kind: Literal[
        "bad_fix",
        "bottom_lock_lost",
        "feed_gap",
        "excursion",
        "frozen_fix",
        "gyro_error",
        "no_bottom",
        "frozen_reading",
        "fill_code",
        "tare",
        "interference",
    ]
    start_s: float
    duration_s: float = 1.0
    feed: Literal["positions", "navigation", "gravimeter", "magnetometer"] = "positions"
    error_m: float = 400.0  # of a bad fix, or at the height of an excursion
    error_deg: float = 60.0  # of the gyro


Fault = ChannelFault | ShotFault | FeedFault


@dataclass(frozen=True)
class Scenario:
    name: str = "Simulated survey"
    latitude: float = 42.9  # of the origin, on WGS 84
    longitude: float = 14.3
    crs: str | None = None  # None for the origin's UTM zone on WGS 84
    start: datetime = datetime(2026, 3, 14, 23, 55, tzinfo=UTC)
    lines: tuple[Line, ...] = (Line(),)
    ship: Ship = Ship()
    navigation: Gnss | Transit = Gnss()
    spread: Spread | None = Spread()
    profiler: Profiler | None = None  # with a `profiler_spread`
    towing: Towing | None = None  # the spread's `channels` are then those of all the streamers
    earth: Earth = SOFT_SEABED
    sea: Sea = Sea()
    gravimeter: Gravimeter | None = None
    magnetometer: Magnetometer | None = None
    faults: tuple[Fault, ...] = ()
    daily_logs: bool = False
    seed: int = 0


def one_line(
    shots: int, grid_bearing_deg: float = 90.0, shot_interval_m: float = Spread.shot_interval_m
) -> tuple[Line, ...]:
    """Line L1, with this many shot points from 1001."""
    return (Line("L1", grid_bearing_deg, (shots - 1) * shot_interval_m),)


def triangle(length_m: float = 4000.0, side_m: float = 1500.0) -> tuple[Line, ...]:
    """Three lines that cross one another at the corners of a triangle centred on the origin."""
    lines = []
    for index, bearing in enumerate((90.0, 210.0, 330.0)):
        towards_middle = Line(grid_bearing_deg=bearing + 90)
        middle = Line(grid_bearing_deg=bearing, start_m=towards_middle.point_m(side_m / math.sqrt(12)))
        lines.append(Line(f"L{index + 1}", bearing, length_m, middle.point_m(-length_m / 2)))
    return tuple(lines)


def parallel_lines(count: int, length_m: float, spacing_m: float = 1000.0, ties: int = 0) -> tuple[Line, ...]:
    """Lines sailed east and west in turn, stepping north, and then tie lines that cross them all."""
    lines = [
        Line(f"L{n + 1}", 270.0 if n % 2 else 90.0, length_m, (length_m * (n % 2), n * spacing_m))
        for n in range(count)
    ]
    for n in range(ties):
        start = (length_m * (n + 1) / (ties + 1), -spacing_m if n % 2 else count * spacing_m)
        lines.append(Line(f"T{n + 1}", 0.0 if n % 2 else 180.0, (count + 1) * spacing_m, start))
    return tuple(lines)


def profiler_scenario(pings: int = 3000, pings_a_second: float = 5.0, lines: int = 1) -> Scenario:
    """Lines 100 m apart in 30 m of water."""
    spread = profiler_spread(pings_a_second)
    return Scenario(
        name="Simulated profiler survey",
        lines=parallel_lines(lines, (pings - 1) * spread.shot_interval_m, 100.0),
        ship=Ship(turn_radius_m=50.0, lead_in_m=50.0, run_in_m=50.0, run_out_m=20.0, wander_m=1.0),
        spread=spread,
        profiler=Profiler(),
        earth=Earth(water_depth_m=30.0, relief_m=2.0),
    )
