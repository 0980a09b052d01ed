"""Tracks and swell in closed form."""

import numpy as np

from fieldqc.fields.motion import Motion

METRES_A_DEGREE = 111_195.0


def sail(time_s, course_deg=90.0, speed_m_s=2.5, latitude=40.0, longitude=10.0):
    """Course and speed may be arrays along the times. The grid starts at 0, 0 and points true north."""
    east, north = (speed_m_s * turn(np.radians(course_deg)) + 0 * time_s for turn in (np.sin, np.cos))
    x, y = (np.r_[0, np.cumsum(np.diff(time_s) * (v[1:] + v[:-1]) / 2)] for v in (east, north))
    longitudes = longitude + x / METRES_A_DEGREE / np.cos(np.radians(latitude))
    return Motion(
        time_s=time_s,
        latitude_deg=latitude + y / METRES_A_DEGREE,
        longitude_deg=(longitudes + 180) % 360 - 180,
        easting_m=x,
        northing_m=y,
        east_m_s=east,
        north_m_s=north,
        speed_sigma_m_s=np.full(len(time_s), 0.01),
        depth_m=np.full(len(time_s), 100.0),
        provisional=np.zeros(len(time_s), bool),
    )


def swell_mgal(time_s):
    """13,000 mGal rms, at periods of 6 to 11 s."""
    rng = np.random.default_rng(1)
    phases = 2 * np.pi * (time_s[:, None] / rng.uniform(6, 11, 30) + rng.random(30))
    return 13_000 * np.sqrt(2 / 30) * np.sin(phases).sum(axis=1)
