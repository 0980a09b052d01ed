import numpy as np
import pytest

from fieldqc.flow.step import AvoPoints, Domain, one_by_one
from fieldqc.rocks.elastic import fluid_factor
from fieldqc.seismic.processing.avo import avo_classes
from fieldqc.seismic.processing.bright import bright_spots
from tests.flow.made import TIMES_MS, causal, do, gather, hyperbola_ms, ricker, run, section, written

OFFSETS_M = np.arange(50, 1250, 50.0)
SHALE = (2000, 900, 2.1)
SANDS = {1: (2300, 1250, 2.2), 2: (2040, 1150, 2.05), 3: (1800, 1100, 1.95), 4: (1750, 650, 1.95)}


def zoeppritz(upper, lower, angle):
    """The exact P-P reflection coefficient, from the four boundary conditions. Layers are Vp, Vs, density."""
    (a1, b1, r1), (a2, b2, r2) = upper, lower
    i1, j1, i2, j2 = np.arcsin(np.sin(angle) / a1 * np.array([a1, b1, a2, b2]))
    sin, cos = np.sin, np.cos
    matrix = [
        [-sin(i1), -cos(j1), sin(i2), cos(j2)],
        [cos(i1), -sin(j1), cos(i2), -sin(j2)],
        [
            r1 * b1**2 / a1 * sin(2 * i1),
            r1 * b1 * cos(2 * j1),
            r2 * b2**2 / a2 * sin(2 * i2),
            r2 * b2 * cos(2 * j2),
        ],
        [-r1 * a1 * cos(2 * j1), r1 * b1 * sin(2 * j1), r2 * a2 * cos(2 * j2), -r2 * b2 * sin(2 * j2)],
    ]
    return np.linalg.solve(matrix, [sin(i1), cos(i1), matrix[2][0], -matrix[3][0]])[0]


def test_the_tests_zoeppritz_gives_the_published_value():
    assert zoeppritz((4750, 3100, 2.6), (3809, 2396, 2.348), np.radians(10.66)) == pytest.approx(
        -0.146, abs=0.001
    )


def sand_gather(sand):
    """A seabed of 0.3 at 400 ms, and the sand's top 1000 m down under 2000 m/s."""
    strengths = np.array([zoeppritz(SHALE, sand, angle) for angle in np.arctan(OFFSETS_M / 2000)])
    seabed, top = (ricker(hyperbola_ms(time_ms, 2000, OFFSETS_M)) for time_ms in (400, 1000))
    return gather(0.3 * seabed + strengths[:, None] * top, OFFSETS_M), strengths


@pytest.mark.parametrize("kind", SANDS)
def test_intercept_gradient_and_class_match_zoeppritz(kind):
    traces, _ = sand_gather(SANDS[kind])
    _, products = run([do("nmo"), do("avo", most_deg=20)], [traces], Domain.GATHERS)
    normal, oblique = (zoeppritz(SHALE, SANDS[kind], np.radians(deg)) for deg in (0, 20))
    gradient = (oblique - normal) / np.sin(np.radians(20)) ** 2
    assert written(products, "intercept")[0, 250] == pytest.approx(normal, abs=0.002)
    assert written(products, "gradient")[0, 250] == pytest.approx(gradient, rel=0.05)
    (points,) = [product for product in products if isinstance(product, AvoPoints)]
    sand = np.abs(points.gradient).argmax()
    assert avo_classes(points.intercept, points.gradient, 0.1)[sand] == kind


def test_near_and_far_stacks_part_at_the_angle():
    traces, strengths = sand_gather(SANDS[3])
    steps = [do("nmo"), do("partial_stacks", split_deg=15, differences=True)]
    _, products = run(steps, [traces], Domain.GATHERS)
    near = 2000 * np.tan(np.radians(15)) >= OFFSETS_M
    assert written(products, "near")[0, 250] == pytest.approx(strengths[near].mean(), rel=0.02)
    assert written(products, "far")[0, 250] == pytest.approx(strengths[~near].mean(), rel=0.02)
    rise = strengths[~near].mean() - strengths[near].mean()
    products = [written(products, name)[0, 250] for name in ("fn", "fn_x_near", "fn_x_far")]
    assert products == pytest.approx(
        rise * np.array([1, strengths[near].mean(), strengths[~near].mean()]), 0.1
    )


def test_the_fluid_factor_is_nil_on_the_mudrock_line_and_negative_for_gas():
    def factor(lower):
        upper = (3238, 1619, 2.3)
        a = zoeppritz(upper, lower, 0)
        return fluid_factor(a, (zoeppritz(upper, lower, 0.1) - a) / np.sin(0.1) ** 2, np.array(3238.0))

    assert factor((3470, 1819, 2.3)) == pytest.approx(0, abs=0.005)
    assert factor((3150, 1819, 2.2)) < -0.04


def test_envelope_and_frequency_of_a_rising_tone():
    bell, seconds = np.exp(-(((TIMES_MS - 800) / 300) ** 2)), TIMES_MS / 1000
    sweep = section([bell * np.cos(2 * np.pi * (20 * seconds + 10 * seconds**2))])
    _, products = run([do("envelope"), do("frequency")], [sweep], Domain.SECTION)
    assert written(products, "envelope")[0] == pytest.approx(bell, abs=0.005)
    assert written(products, "frequency")[0, 150:250] == pytest.approx(20 + 20 * seconds[150:250], abs=0.1)


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("pulse", [ricker, causal])
def test_gas_is_the_bright_reversed_event_and_not_the_hard_bed_or_the_multiple(pulse, polarity):
    cdps = np.arange(1, 61)[:, None]
    earth = pulse(400) - 0.7 * pulse(800) + 0.9 * pulse(520) - 0.15 * pulse(1000)
    earth = earth - 0.8 * pulse(640) * ((cdps >= 20) & (cdps <= 35)) - pulse(1100) * (cdps == 50)
    noisy = polarity * earth + 0.02 * np.random.default_rng(4).standard_normal(earth.shape)
    _, (search,) = run([do("gas")], one_by_one(section(noisy)), Domain.SECTION)
    (spot,) = bright_spots(search.picks, search.fewest_cdps, search.pulse_ms)
    assert (spot.first_cdp, spot.last_cdp) == (20, 35)
    assert spot.brightest.below_seabed_ms == pytest.approx(240, abs=4)
    assert spot.brightest.strength == pytest.approx(0.8, abs=0.1)


@pytest.mark.parametrize("mute_ms", [396, 500])
def test_gas_is_not_searched_for_where_a_mute_has_cut_or_taken_the_seabed(mute_ms):
    trace = (ricker(400) + 0.3 * ricker(650) - 0.3 * ricker(900)) * (mute_ms <= TIMES_MS)
    _, (search,) = run([do("gas")], [section([trace])], Domain.SECTION)
    assert (search.traces, search.searched) == (1, 0)
