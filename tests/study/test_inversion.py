"""Ties, inversion and prediction, against the made earth."""

import numpy as np
import pytest
from scipy import signal

from fieldqc.formats.segy_section import read_section
from fieldqc.rocks.tie import independent_samples
from fieldqc.seismic.processing.attributes import trace_attributes
from fieldqc.simulator import Truth, demo_scenario
from fieldqc.simulator.wells import ROTARY_TABLE_M, well_logs
from tests.study import made
from tests.study.made import ALONG_M, LEVELS_M, TIMES_MS, run

WELLS = {"A": (-900, 12.0), "B": (-400, -9.0), "C": (880, 20.0)}


@pytest.fixture
def study(tmp_path):
    """Three wells whose times are out, and one from another earth."""
    text = made.section(tmp_path, "L", ALONG_M, 0, phase_deg=made.PHASE_DEG)
    for name, depth_m in ("top", made.TOP_M), ("base", made.BASE_M):
        times_ms = 2000 * (depth_m - made.lift_m(ALONG_M, 0)) / made.VP_M_S
        rows = [f"L;{cdp};{ms:.1f}".replace(".", ",") for cdp, ms in enumerate(times_ms, 101)]
        (tmp_path / f"{name}.csv").write_text("\n".join(["Section;CDP;Time (ms)", *rows]), encoding="utf-8")
        text += f'[[horizon]]\nname = "{name}"\nfile = "{name}.csv"\n'
    text += "".join(made.well(tmp_path, name, x, early_ms=ms) for name, (x, ms) in WELLS.items())
    return text + made.well(tmp_path, "X", 200, seed=7, early_ms=90)


def error_at_the_crest(path, by_level):
    """The rms error within the band, far from the wells that tie."""
    fine_ms = np.arange(0, 1000, 0.5)
    right = np.interp(fine_ms * made.VP_M_S / 2000 + made.RELIEF_M, LEVELS_M, by_level)
    got = np.interp(fine_ms, TIMES_MS, read_section(path).samples[len(ALONG_M) // 2])
    miss = signal.sosfiltfilt(signal.butter(4, 40, fs=2000, output="sos"), got - right)
    return np.sqrt(np.mean(miss[300:1700] ** 2))


def test_a_band_of_noise_has_twice_its_width_in_samples_a_second():
    spectra = np.fft.rfft(np.random.default_rng(0).normal(size=(2, 4000)))
    hz = np.fft.rfftfreq(4000, 0.002)
    assert independent_samples(*np.fft.irfft(spectra * ((hz > 10) & (hz < 50)))) == pytest.approx(
        640, rel=0.15
    )


@pytest.mark.usefixtures("no_pictures")
def test_shifts_and_phase_are_found_and_a_stranger_is_not_tied(tmp_path, study):
    found = run(tmp_path, "tie", study + made.well(tmp_path, "far", 3000))
    assert found["phase_deg"] == pytest.approx(made.PHASE_DEG, abs=8)
    assert [found["wells"][name]["shift_ms"] for name in WELLS] == pytest.approx([12, -9, 20], abs=1)
    assert [well["tied"] for well in found["wells"].values()] == [True, True, True, False, False]
    assert found["wells"]["B"]["cdp"] == 116
    assert [warning.split(":")[0] for warning in found["warnings"]] == [
        "far is left out",
        "X does not tie, and is left out",
    ]


@pytest.mark.usefixtures("no_pictures")
def test_a_tie_that_bad_check_shots_spoil_is_found_with_the_sonic_alone(tmp_path):
    well = made.well(tmp_path, "A", -900).partition("time_depth")[0]
    pairs = [[m, 0.8 * m + (0, 24, 0, -24)[n % 4]] for n, m in enumerate(range(150, 1200, 80))]
    found = run(tmp_path, "tie", f"{made.section(tmp_path, 'L', ALONG_M, 0)}{well}time_depth = {pairs}")
    assert not found["wells"]["A"]["tied"]
    assert any("would tie with window_ms" in text and "only time_depth" in text for text in found["warnings"])


def test_impedance_is_recovered_between_the_wells_and_drawn(tmp_path, study):
    found = run(tmp_path, "invert", study)
    assert list(found["wells"]) == list(WELLS)
    impedance = made.VP_M_S * made.density()
    assert error_at_the_crest(tmp_path / "out/L/impedance.sgy", impedance) < 0.008 * impedance.mean()
    assert found["sections"]["L"]["residual_share"] < 0.2
    assert (tmp_path / "out/L/impedance.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.usefixtures("no_pictures")
def test_an_untied_well_is_inverted_only_when_it_is_trusted(tmp_path):
    text = made.section(tmp_path, "L", ALONG_M, 0) + made.well(tmp_path, "X", 200, seed=7, early_ms=90)
    assert "X does not tie" in run(tmp_path, "invert", text, fails=True)
    assert "only because it is `trusted`" in run(tmp_path, "invert", f"{text}trusted = true")["warnings"][0]


@pytest.mark.usefixtures("no_pictures")
def test_porosity_is_predicted_with_an_honest_error_and_dice_are_not(tmp_path, study):
    found = run(tmp_path, "predict", study, "porosity")
    error = error_at_the_crest(tmp_path / "out/L/porosity.sgy", made.porosity())
    assert found["predictable"]
    assert error < 0.01
    assert 0.5 < found["validation_error"] / error < 2
    assert not run(tmp_path, "predict", study, "dice")["predictable"]
    assert "Did you mean 'porosity'" in run(tmp_path, "predict", study, "porosty", fails=True)


def test_the_frequency_attributes_read_a_tone():
    tones = np.sin(2 * np.pi * np.repeat([[20], [55]], 20, axis=0) * TIMES_MS / 1000).astype(np.float32)
    found = trace_attributes(tones, made.STEP_MS, (10, 60))
    assert found["frequency"][[5, 35], 125] == pytest.approx([20, 55], abs=0.5)
    assert found["high-frequency share"][[5, 35], 125] == pytest.approx([0, 1], abs=0.05)


def test_a_simulated_well_has_the_earths_times_and_echoes():
    geology = Truth(demo_scenario()).geology
    place, (levels_m, reflectivity) = np.array(geology.origin_m) + 700, geology.beds()
    logs = well_logs(geology, "W", place)
    water_m = geology.depth_m(place[:1], place[1:])[0]
    first_ms = 2000 * (water_m / 1450 + (logs["DEPT.M"][0] - ROTARY_TABLE_M - water_m) / 4200)
    time_ms, impedance = first_ms + np.cumsum(logs["DT.US/M"]) / 1000, logs["RHOB.G/C3"] / logs["DT.US/M"]
    echoes = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    strongest = np.sort(np.argsort(abs(echoes))[-5:])
    assert echoes[strongest] == pytest.approx(reflectivity[:5], abs=0.025)
    assert time_ms[strongest] == pytest.approx(
        geology.horizons(levels_m[:5], *place[:, None]).time_ms[:, 0], abs=15
    )
