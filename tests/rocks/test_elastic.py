import numpy as np
import pytest

from fieldqc.rocks import elastic
from fieldqc.rocks.elastic import BRINE, GAS, QUARTZ, Elastic, Fluid, Mineral


def test_the_rules_give_the_figures_printed_for_a_prinos_sand():
    assert elastic.mudrock_vs_m_s(4140.0) == pytest.approx(2397, abs=1)
    assert elastic.lindseth_g_cm3(4140.0) == pytest.approx(2.420, abs=0.001)
    assert elastic.gardner_g_cm3(np.array([4140.0])) == pytest.approx([2.483], abs=0.005)


def test_mixtures_give_the_figures_printed_for_the_adriatic():
    mix = elastic.mixed_minerals([0.6, 0.4], [Mineral(75, 31, 2.7), Mineral(15.45, 5.51, 2.6)])
    assert mix == pytest.approx((40.35, 15.84, 2.66), abs=0.01)
    assert elastic.mixed_fluid(Fluid(2.3, 1), GAS, 0.03) == pytest.approx((0.60, 0.973), abs=0.005)


def test_gas_slows_p_waves_and_speeds_s_waves_and_brine_undoes_it():
    wet, half = Elastic(4140, 2396.6, 2.42), elastic.mixed_fluid(BRINE, GAS, 0.5)
    gassy = elastic.gassmann(wet, 0.17, 39, BRINE, half)
    assert gassy == pytest.approx((4069, 2436, 2.341), rel=5e-4)
    assert elastic.gassmann(gassy, 0.17, 39, half, BRINE) == pytest.approx(wet)


@pytest.mark.parametrize(("vp_m_s", "cause"), [(6000, "stiffer"), (1500, "softer")])
def test_gassmann_refuses_a_rock_that_no_frame_could_give(vp_m_s, cause):
    with pytest.raises(ValueError, match=cause):
        elastic.gassmann(Elastic(vp_m_s, 500, 2.3), 0.1, 36, BRINE, GAS)


def test_flat_pores_give_the_velocity_that_two_other_programs_do():
    assert elastic.self_consistent(QUARTZ, BRINE, np.array(0.15), 0.1)[0] == pytest.approx(4005.5, abs=0.5)


def test_a_suspension_has_no_shear_and_woods_velocity():
    vp_m_s, vs_m_s, density = elastic.self_consistent(QUARTZ, BRINE, np.array(0.8), 1)
    assert (vs_m_s, density) == pytest.approx((0, 1.354))
    assert vp_m_s == pytest.approx(1e3 * (1 / (0.8 / 2.25 + 0.2 / 35.6) / 1.354) ** 0.5, rel=1e-4)


def test_porosity_comes_back_from_velocity_or_is_not_measured():
    found = elastic.self_consistent_porosity(QUARTZ, BRINE, np.array([4005.5, 7000, 1000, np.nan]), 0.1)
    assert found == pytest.approx([0.15, np.nan, np.nan, np.nan], abs=5e-4, nan_ok=True)
