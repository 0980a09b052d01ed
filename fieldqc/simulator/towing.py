"""Ships with gear abeam: a sparker on the swell, and a swath of several sources and streamers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldqc.arrays import Floats, Samples
from fieldqc.simulator import sea
from fieldqc.simulator.chance import generator
from fieldqc.simulator.geology import Geology
from fieldqc.simulator.scenario import Earth, Line, Scenario, Ship, Spread, Towing
from fieldqc.simulator.shots import Shot
from fieldqc.simulator.spoiling import firing, spoil
from fieldqc.simulator.voyage import Voyage

_DEPTHS = np.array([1.0, 1.35, 1.7])  # of the seabed and two beds, in times the seabed's echo time
_FASTER = np.array([1.0, 1.03, 1.08])  # their rms velocities, over the water's
_PULSE_CYCLES = 6  # it has then died to a millionth
_REFLECTIVITIES = np.array([0.25, 0.12, -0.14])


class Laid(NamedTuple):
    """Places are easting + i northing."""

    source: complex
    groups: NDArray[np.complex128]  # as recorded
    late_ms: Floats  # what the swell adds to each group's echoes


def source_of(scenario: Scenario, towing: Towing, shot: Shot) -> int:
    return (shot.shot - scenario.lines[shot.sequence - 1].first_shot) % len(towing.sources_starboard_m)


def lay(voyage: Voyage, spread: Spread, towing: Towing, shot: Shot) -> Laid:
    """The shot's own position is the middle of the sources, dead astern."""
    middle = complex(shot.source_easting_m, shot.source_northing_m)
    east, north = voyage.grid_m(np.array([shot.time_s]))
    ahead = np.exp(1j * np.angle(complex(east[0], north[0]) - middle))
    intervals_m = np.concatenate([np.full(count, interval_m) for count, interval_m in towing.sections])
    astern_m = spread.near_offset_m + np.cumsum(intervals_m) - intervals_m[0]
    groups = middle - ahead * (astern_m + 1j * np.array(towing.streamers_starboard_m)[:, None]).ravel()
    source = middle - ahead * 1j * towing.sources_starboard_m[source_of(voyage.scenario, towing, shot)]
    lift_m = sea.lift_m(voyage.scenario, np.append(source, groups).real, np.array([shot.time_s]))
    return Laid(source, groups, 1000 * (lift_m[0] + lift_m[1:]) / voyage.scenario.earth.water_velocity_m_s)


def _head_wave_ms(geology: Geology, laid: Laid, towed_ms: float) -> Floats:
    """By delay times, over rock of one velocity and little dip; none inside the critical distance."""
    water_m_s, rock_m_s = geology.earth.water_velocity_m_s, geology.earth.seabed_velocity_m_s
    ends, offsets_m = np.append(laid.source, laid.groups), abs(laid.groups - laid.source)
    depths_m, critical = geology.depth_m(ends.real, ends.imag), np.arcsin(water_m_s / rock_m_s)
    down_and_up_ms = 1000 * (depths_m[0] + depths_m[1:]) / water_m_s - towed_ms + laid.late_ms
    reached = offsets_m >= down_and_up_ms * water_m_s / 1000 * np.tan(critical)
    return np.where(reached, 1000 * offsets_m / rock_m_s + down_and_up_ms * np.cos(critical), np.inf)


def record(voyage: Voyage, spread: Spread, towing: Towing, geology: Geology, shot: Shot) -> Samples:
    """The direct wave, any head wave, and three echoes from under each midpoint, with no ghosts."""
    scenario, laid = voyage.scenario, lay(voyage, spread, towing, shot)
    water_m_ms, midpoints = scenario.earth.water_velocity_m_s / 1000, (laid.groups + laid.source) / 2
    direct_ms = abs(laid.groups - laid.source) / water_m_ms
    seabed_ms = 2 * geology.depth_m(midpoints.real, midpoints.imag) / water_m_ms
    towed_ms = (spread.source_depth_m + spread.streamer_depth_m) / water_m_ms
    towed_ms -= 2 * float(sea.tide_m(scenario, np.array(shot.time_s))) / water_m_ms
    echoes_ms = np.hypot(_DEPTHS[:, None] * seabed_ms - towed_ms, direct_ms / _FASTER[:, None]) + laid.late_ms
    onsets_ms = np.vstack([direct_ms, echoes_ms])
    source, (fired, late_ms) = source_of(scenario, towing, shot), firing(shot)
    weak = towing.weak_from is not None and source == towing.weak_from[0] and shot.shot >= towing.weak_from[1]
    strength = towing.strengths[source] * (0.45 if weak else 1) * fired
    levels = 4000 * strength * seabed_ms * np.append(0.08, _REFLECTIVITIES)[:, None] / onsets_ms
    if scenario.earth.head_wave:
        onsets_ms = np.vstack([onsets_ms, _head_wave_ms(geology, laid, towed_ms)])
        levels = np.vstack([levels, scenario.earth.head_wave * levels[1]])
    samples = _pulses(spread, onsets_ms + late_ms, levels)
    rng = generator(scenario.seed, "towed", shot.sequence, shot.shot)
    recorded = np.asarray(samples + rng.normal(0, spread.noise_rms, samples.shape), np.float32)
    spoil(recorded, scenario, spread, shot, rng)
    return recorded


def _pulses(spread: Spread, onsets_ms: Floats, levels: Floats) -> Floats:
    """A trace for each column, with a pulse for each row."""
    length = int(_PULSE_CYCLES * 1000 / spread.peak_hz / spread.interval_ms) + 1
    samples = np.zeros((onsets_ms.shape[1], spread.samples + length))
    for wave_ms, level in zip(onsets_ms, levels, strict=True):
        first = np.ceil(wave_ms.clip(0) / spread.interval_ms)
        at = np.minimum(first, spread.samples).astype(int)[:, None] + np.arange(length)
        cycles = (at * spread.interval_ms - wave_ms[:, None]).clip(0) * spread.peak_hz / 1000
        pulse = 6 * cycles * np.exp(-3 * cycles) * np.sin(2 * np.pi * cycles)
        samples[np.arange(len(at))[:, None], at] += level[:, None] * pulse
    return samples[:, : spread.samples]


def sparker_scenario(shots: int = 600) -> Scenario:
    """Two shots a second on a half-metre swell, into a streamer with groups of two lengths."""
    towing = Towing((3.0,), (-2.5,), ((16, 1.0), (16, 2.0)), shot_interval_s=0.5, swell_m=0.5)
    spread = Spread(
        channels=32,
        near_offset_m=8.0,
        shot_interval_m=Ship.speed_m_s / 2,
        antenna_to_source_m=35.0,
        source_depth_m=0.3,
        streamer_depth_m=0.5,
        interval_ms=0.125,
        samples=900,
        peak_hz=650.0,
        noise_rms=12.0,
        files="line",
    )
    line = Line("U1", 70.0, (shots - 1) * spread.shot_interval_m)
    earth = Earth(water_depth_m=36.0, relief_m=2.0)
    return Scenario(
        "Sparker site survey",
        lines=(line,),
        ship=Ship(current_m_s=(0.0, 0.0)),
        spread=spread,
        towing=towing,
        earth=earth,
    )


def swath_scenario(shots: int = 120, streamers: int = 3, channels: int = 16) -> Scenario:
    """Two sources of unlike strength fire in turn."""
    abeam_m = tuple(50.0 * (n - (streamers - 1) / 2) for n in range(streamers))
    towing = Towing((-12.5, 12.5), abeam_m, ((channels, 25.0),), strengths=(1.0, 1.4))
    spread = Spread(
        channels=streamers * channels,
        near_offset_m=90.0,
        shot_interval_m=12.5,
        source_depth_m=1.0,
        streamer_depth_m=1.0,
        samples=500,
        peak_hz=40.0,
        files="line",
    )
    lines = (Line("S1", 70.0, (shots - 1) * spread.shot_interval_m),)
    return Scenario(
        "Swath survey", lines=lines, ship=Ship(current_m_s=(0.0, 0.0)), spread=spread, towing=towing
    )
