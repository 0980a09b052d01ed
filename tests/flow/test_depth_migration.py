import numpy as np
import pytest

from fieldqc.flow.velocity_model import VelocityModel
from fieldqc.seismic.processing.spectra import envelope
from tests.flow.made import TIMES_MS, do, line_of, on_section, peak_ms, ricker

METHODS = "split_step", "pspi", "finite_difference"
ALONG_M, DEPTHS_M = np.arange(121) * 12.5, np.arange(81) * 10.0
SHORT_MS = TIMES_MS[:250]


def migrated(data, method, velocities_m_s):
    m_s = np.float32(np.broadcast_to(velocities_m_s, (len(ALONG_M), len(DEPTHS_M))))
    line = line_of(analyses=(), model=VelocityModel(None, np.arange(1, 122), 10.0, m_s), high_hz=60.0)
    return on_section(data, do(method, step_m=2), line=line)


@pytest.mark.parametrize("method", METHODS)
def test_a_flat_bed_keeps_its_strength_at_the_depth_that_the_picks_give(method):
    data = np.tile(ricker(600, times_ms=SHORT_MS), (121, 1))
    image = on_section(data, do(method, step_m=2), line=line_of(((400, 2400),)))
    assert peak_ms(image[60], 2) == pytest.approx(720, abs=0.5)
    assert image[60].max() == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("method", METHODS)
def test_a_bed_that_dips_at_40_degrees_goes_to_its_place(method):
    dip = np.radians(40)
    data = ricker(1000 * (ALONG_M - 100) * np.sin(dip) / 1250, 18, SHORT_MS)
    found_m = peak_ms(migrated(data, method, 2500)[[36, 48]], 2)
    assert found_m == pytest.approx((ALONG_M[[36, 48]] - 100) * np.tan(dip), abs=3)


@pytest.mark.parametrize(("method", "far_m"), [("split_step", 15), ("pspi", 5), ("finite_difference", 5)])
def test_a_point_is_focused_where_velocity_grows_along_the_line(method, far_m):
    def velocity(x_m):
        return 2000 + 0.5 * x_m

    squares = (ALONG_M - 750) ** 2 + 500**2  # rays are circles, and their times have a closed form
    times_ms = 4000 * np.arccosh(1 + 0.25 * squares / (2 * velocity(ALONG_M) * velocity(750)))
    data = (500**2 / squares[:, None]) ** 2 * ricker(times_ms, 22, SHORT_MS)
    power = envelope(migrated(data, method, velocity(ALONG_M)[:, None])) ** 2
    focus = np.argwhere(power > power.max() / 2).mean(axis=0) * [12.5, 2]
    assert np.hypot(*focus - [750, 500]) < far_m


@pytest.mark.parametrize("method", METHODS)
def test_noise_does_not_grow_among_blocks_of_salt(method):
    noise = np.random.default_rng(1).standard_normal((121, 250))
    salt = np.where(np.arange(121)[:, None] // 7 % 2, 4500, 1600)
    assert migrated(noise, method, salt).std(axis=0).max() < 1.2
