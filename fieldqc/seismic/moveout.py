"""Normal moveout, its mutes, and the static to sea level."""

import numpy as np

from fieldqc.arrays import Bools, Floats, Samples


def sea_level_static_ms(source_depth_m: float, streamer_depth_m: float, water_velocity_m_s: float) -> float:
    """Time to add so that gun and cable seem to lie at the surface."""
    return 1000 * (source_depth_m + streamer_depth_m) / water_velocity_m_s


def arrival_ms(times_ms: Floats, offsets_m: Floats, velocities_m_s: Floats) -> Floats:
    """When each zero-offset time arrives at each offset, as (offsets, times): t^2 = t0^2 + (x / v)^2."""
    return np.sqrt(times_ms**2 + (1000 * offsets_m[:, None] / velocities_m_s) ** 2)


def unstretched(times_ms: Floats, arrivals_ms: Floats, stretch_limit: float) -> Bools:
    """Where moveout lengthens a wavelet by no more than `stretch_limit` (1.45 is a 45% stretch).

    Stretch is taken as arrival over zero-offset time. The local slope would punch holes wherever
    the picked velocity rises fast, as it does under a hard seabed.
    """
    return arrivals_ms <= stretch_limit * times_ms


def sample_at(traces: Samples, positions: Floats) -> Samples:
    """Each trace at its row of fractional sample numbers, linearly; 0 outside the trace."""
    count = traces.shape[-1]
    inside = (positions >= 0) & (positions <= count - 1)
    before = np.where(inside, positions, 0).astype(np.intp).clip(0, max(count - 2, 0))
    part = np.where(inside, positions - before, 0).astype(np.float32)
    before += count * np.arange(len(traces))[:, None]
    flat = traces.ravel()
    early, late = flat.take(before), flat.take(before + 1, mode="clip")
    return np.asarray((early + part * (late - early)) * inside, np.float32)


def nmo(
    traces: Samples,
    interval_ms: float,
    offsets_m: Floats,
    velocities_m_s: Floats,
    stretch_limit: float = 1.45,
) -> Samples:
    """Flatten reflections on traces that start at time 0; what is muted is exactly 0.

    Velocities are given for each sample: one row for all the traces, or one row a trace.
    """
    times_ms = np.arange(traces.shape[-1], dtype=float) * interval_ms
    arrivals_ms = arrival_ms(times_ms, offsets_m, velocities_m_s)
    live = unstretched(times_ms, arrivals_ms, stretch_limit)
    return sample_at(traces, np.where(live, arrivals_ms / interval_ms, -1))


def inverse_nmo(traces: Samples, interval_ms: float, offsets_m: Floats, velocities_m_s: Floats) -> Samples:
    """Put the moveout back. Where curves cross, the later zero-offset time has the sample."""
    times_ms = np.arange(traces.shape[-1], dtype=float) * interval_ms
    arrivals_ms = arrival_ms(times_ms, offsets_m, velocities_m_s)
    rising = np.minimum.accumulate(arrivals_ms[:, ::-1], axis=1)[:, ::-1]
    sources_ms = np.array([np.interp(times_ms, row, times_ms, left=-1) for row in rising])
    return sample_at(traces, sources_ms.reshape(traces.shape) / interval_ms)


def front_mute_ms(offsets_m: Floats, from_offset_m: float, from_ms: float, velocity_m_s: float) -> Floats:
    """End of the mute at each offset: a straight line from a corner, with nearer traces left whole."""
    beyond_m = np.abs(offsets_m) - from_offset_m
    return np.where(beyond_m >= 0, from_ms + 1000 * beyond_m / velocity_m_s, -np.inf)


def mute_weights(times_ms: Floats, mute_ms: Floats, taper_ms: float) -> Samples:
    """As (traces, samples): 0 until each trace's `mute_ms`, then rising evenly to 1 over `taper_ms`."""
    weights = times_ms.astype(np.float32) - mute_ms.astype(np.float32)[:, None]
    weights /= max(taper_ms, 1e-9)
    return weights.clip(0, 1, out=weights)
