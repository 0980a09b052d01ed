"""What a planted fault does to the samples of a streamer's record."""

import numpy as np

from fieldqc.arrays import Samples
from fieldqc.simulator.scenario import Scenario, Spread
from fieldqc.simulator.shots import Shot, channel_faults

HUM_HZ = 50.0
WEAK, LOUD = 0.5, 20.0  # times the sound amplitude


def firing(shot: Shot) -> tuple[float, float]:
    """The source's strength over the usual, and how many milliseconds late it fires."""
    if shot.fault is None:
        return 1.0, 0.0
    strength = {"misfire": 0.0, "weak_shot": WEAK}.get(shot.fault.kind, 1.0)
    return strength, shot.fault.late_ms if shot.fault.kind == "timing" else 0.0


def spoil(samples: Samples, scenario: Scenario, spread: Spread, shot: Shot, rng: np.random.Generator) -> None:
    """In place: the faults of the channels, and then that of the whole record."""
    for fault in channel_faults(scenario, shot):
        _spoil_trace(samples[fault.channel - 1], fault.kind, spread, rng)
    kind = shot.fault.kind if shot.fault else None
    if kind == "noise_burst":
        burst = samples[:, spread.samples * 8 // 10 : spread.samples * 9 // 10]
        burst += rng.normal(0, 3 * samples.std(), burst.shape)
    elif kind in ("loud_record", "reversed_record"):
        samples *= LOUD if kind == "loud_record" else -1


def _spoil_trace(trace: Samples, kind: str, spread: Spread, rng: np.random.Generator) -> None:
    count, loud = len(trace), 40 * max(spread.noise_rms, 3.0)
    if kind == "dead":
        trace[:] = rng.normal(0, 0.01 * spread.noise_rms, count)  # the amplifier's own noise
    elif kind == "weak":
        trace *= WEAK / 2
    elif kind == "noisy":
        trace += rng.normal(0, loud, count)
    elif kind == "reversed":
        trace *= -1
    elif kind == "hum":
        cycles = HUM_HZ * np.arange(count) * spread.interval_ms / 1000 + rng.random()
        trace += np.sqrt(2) * loud * np.sin(2 * np.pi * cycles)
    else:
        trace[rng.integers(count // 2, count * 9 // 10)] = 5 * abs(trace).max() * rng.choice([-1, 1])
