import json

import numpy as np
import pytest
import segyio
from click.testing import CliRunner

from fieldqc_tui.cli import fieldqc
from tests.flow.made import hyperbola_ms, ricker
from tests.formats.plain import write_plain

SEA = "[[layer]]\nbase_m = 300\nvp_m_s = 1500\nvs_m_s = 0\n"
SHALE = "[[layer]]\nbase_m = 600\nvp_m_s = 2000\nvs_m_s = 700\ndensity_g_cm3 = 2\n"
SAND = '[[layer]]\nvp_m_s = 2300\nfree = ["vp_m_s", "vs_m_s", "density_g_cm3"]\n'
FIT = '[shot]\nfile = "cdp.sgy"\nfrequency_hz = 25\n'
SHOT = "[shot]\noffsets_m = [0, 9000]\nfrequency_hz = 25\ninterval_ms = 4\nlength_ms = 9000\n"
ELASTIC = 'method = "elastic"\nsource_depth_m = 5\nreceiver_depth_m = 5\n'
QUARTZ = "minerals = [[1, 36, 33, 2.65]]\n"


def layers(folder, text, *options):
    if text:
        (folder / "a.toml").write_text(text, encoding="utf-8")
    return CliRunner().invoke(fieldqc, ["layers", str(folder / "a.toml"), "--json", *options])


def test_the_example_has_a_bright_gas_sand_and_writes_its_gather(tmp_path):
    said = json.loads(layers(tmp_path, "", "--example").output)
    assert (said["warnings"], said["interfaces"][1]["class"]) == ([], 3)
    with segyio.open(tmp_path / "a-layers/gather.sgy", ignore_geometry=True) as file:
        assert file.attributes(segyio.su.offset)[:].tolist() == list(range(100, 1201, 100))
        assert file.trace[0].argmax() == round(np.hypot(100, 800) / 1.5 / 2)
    assert {path.name for path in (tmp_path / "a-layers").iterdir()} >= {
        "layers.png",
        "gather.png",
        "layers.csv",
    }


def test_near_offsets_fix_impedance_and_say_that_vs_is_not_fixed(tmp_path, monkeypatch):
    monkeypatch.setattr("fieldqc.jobs.layers.modelling.save", lambda *_: None)
    offsets_m = np.arange(0, 41, 10)
    data = (4000 - 1545) / (4000 + 1545) * ricker(hyperbola_ms(400, 1500, offsets_m))
    data += (6000 - 4000) / (6000 + 4000) * ricker(hyperbola_ms(700, 1730, offsets_m))
    write_plain(
        tmp_path / "cdp.sgy",
        data + np.random.default_rng(1).normal(0, 0.003, data.shape),
        4,
        offset=offsets_m,
    )
    said = json.loads(layers(tmp_path, FIT + SEA + SHALE + SAND).output)
    found = {parameter["key"]: parameter for parameter in said["parameters"]}
    assert found["impedance"]["value"] == pytest.approx(6000, rel=0.01)
    assert found["vs_m_s"]["sigma"] is None
    assert ["does not fix" in warning for warning in said["warnings"]] == [True]
    assert "scale is unknown" in layers(tmp_path, FIT + SEA + SAND).output
    wrong = FIT + SEA.replace("300", "340") + SHALE + SAND
    assert "the fit is poor" in layers(tmp_path, wrong).output


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("[[layer]]\nvp_m_s = 2.5", "line 2: [[layer]] 1 vp_m_s"),
        (SEA + SEA + "[[layer]]\nvp_m_s = 2500", "[[layer]] 2: give a `base_m` of more than 300"),
        (SEA, "the last layer goes on down"),
        ("[[layer]]\nvp_m_s = 1200", "the mudrock line has no Vs"),
        ("[[layer]]\nvp_m_s = 2000\nvs_m_s = 1900", "from 10 to 1414"),
        ("[[layer]]\nvp_m_s = 2000\ngas_saturation = 0.5", "needs `minerals` and `porosity`"),
        (f"[[layer]]\n{QUARTZ}vp_m_s = 1700\nporosity = 0.1\ngas_saturation = 0.5", "softer than its grains"),
        (f"[[layer]]\n{QUARTZ}vp_m_s = 7000\npore_aspect = 1", "no porosity gives"),
        (f"[[layer]]\n{QUARTZ.replace('[1,', '[0.7,')}vp_m_s = 3000", "add up to 0.7"),
        (SEA + SAND, "needs a gather to fit"),
        (SHOT.replace("25", "90") + SEA + "[[layer]]\nvp_m_s = 2500", "`frequency_hz` of 50 or less"),
        (
            SHOT + ELASTIC + SEA + "[[layer]]\nvp_m_s = 1500",
            "times the work allowed",
        ),
    ],
)
def test_what_cannot_be_is_refused_with_its_place(tmp_path, text, told):
    ran = layers(tmp_path, text)
    assert (ran.exit_code, told in ran.output) == (1, True), ran.output
