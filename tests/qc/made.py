"""Sound records from the simulator, and surveys written from records that a test has spoilt."""

from dataclasses import replace
from functools import cache

import numpy as np

from fieldqc.formats.records import Gather
from fieldqc.formats.segy_write import record_bytes, write_records
from fieldqc.rules.layout import Source, Streamer, SubLine
from fieldqc.seismic.qc.measure import measure_record
from fieldqc.seismic.qc.packing import pack, unpack
from fieldqc.seismic.qc.shots import Shot
from fieldqc.simulator import HARD_SEABED, SOFT_SEABED, Scenario, Spread, Truth, one_line
from fieldqc.times import iso

START_MS = 1_773_500_000_000
SHOT_MS = 10_000

SETTINGS = {
    "soft": (SOFT_SEABED, Spread()),
    "hard": (HARD_SEABED, Spread()),
    "head wave first": (replace(HARD_SEABED, water_depth_m=22, head_wave=0.03), Spread()),
    "no quiet time": (
        replace(HARD_SEABED, water_depth_m=30),
        Spread(near_offset_m=40, interval_ms=1, samples=600),
    ),
    "deep, near channel last": (
        replace(SOFT_SEABED, water_depth_m=1500),
        Spread(channels=48, near_channel=48, samples=1000, interval_ms=4, peak_hz=25),
    ),
    "high resolution": (
        replace(SOFT_SEABED, water_depth_m=60),
        Spread(24, 1, 45, 3.125, 6.25, 20, 1, 1.5, interval_ms=0.25, samples=1600, peak_hz=300),
    ),
}


@cache
def _sound(setting, count):
    earth, spread = SETTINGS[setting]
    lines = one_line(count, shot_interval_m=spread.shot_interval_m)
    truth = Truth(Scenario(lines=lines, earth=earth, spread=spread))
    return [truth.gather(shot) for shot in truth.shots]


def sound(setting="soft", count=6):
    """Fresh copies, to be spoilt in place. Their noise is 3 microbar rms."""
    return [Gather(gather.samples.copy(), gather.interval_ms) for gather in _sound(setting, count)]


def geometry(setting="soft"):
    earth, spread = SETTINGS[setting]
    streamer = Streamer(
        ((spread.channels, spread.group_interval_m),),
        spread.near_offset_m,
        0,
        spread.streamer_depth_m,
        spread.near_channel == 1,
    )
    return SubLine(
        Source(depth_m=spread.source_depth_m),
        streamer,
        spread.shot_interval_m,
        earth.water_velocity_m_s,
    )


def stored(gather, stated):
    return Shot(unpack(pack(measure_record(gather, stated))), stated)


def noise_like(gather, rms=3.0, seed=0):
    return np.random.default_rng(seed).normal(0, rms, gather.samples.shape).astype(np.float32)


def delay(gather, late_ms):
    gather.samples[:] = np.roll(gather.samples, round(late_ms / gather.interval_ms), axis=1)


def near_field(samples, interval_ms, peak, bubble_ms):
    """A gun's pulse at 20 ms, the trough after it, and its bubble's first collapse."""
    time_ms = np.arange(samples) * interval_ms - 20
    pulses = np.exp(-((time_ms / 5) ** 2)) + 0.35 * np.exp(-(((time_ms - bubble_ms) / 9) ** 2))
    return (peak * (pulses - 0.12 * np.exp(-(((time_ms - bubble_ms / 2) / 25) ** 2)))).astype(np.float32)


def shot_ms(index):
    return START_MS + index * SHOT_MS


def write_line(folder, gathers, *, spread="", more="", line="L1", events=range(1000)):
    """Shots from 1001 and records from 1; `events` are the indexes of those that have a shot event."""
    (folder / "shots").mkdir(parents=True)
    for n, gather in enumerate(gathers):
        write_records(folder / f"shots/{n + 1}.sgy", gather, [record_bytes(gather, n + 1, shot_ms(n) / 1000)])
    stated = {
        "channels": 24,
        "near_offset_m": 130,
        "group_interval_m": 25,
        "shot_interval_m": 25,
        "streamer_depth_m": 10,
    }
    keys = "".join(f"{key} = {value}\n" for key, value in stated.items() if not spread.startswith(key))
    text = 'survey = {name = "QC", crs = "EPSG:32633"}\nshots.files = "shots/*.sgy"\n'
    text += f"[spread]\n{keys}{spread}\n{more}\n"
    if events:
        lines = (f"{iso(shot_ms(n))} {line},{1001 + n}\n" for n in range(len(gathers)) if n in events)
        (folder / "events.log").write_text("".join(lines), encoding="utf-8")
        text += (
            '[[feed]]\nname = "events"\nfile = "events.log"\nformat = "columns"\ncolumns = ["line", "shot"]\n'
        )
    (folder / "survey.toml").write_text(text, encoding="utf-8")
    return folder
