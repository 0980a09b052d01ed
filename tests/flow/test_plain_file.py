"""`reprocess` on SEG-Y files that segyio wrote."""

from pathlib import Path

import numpy as np
import pytest
import segyio
from click.testing import CliRunner

from fieldqc.flow.recipe import parse_flow
from fieldqc.jobs.reprocess.panels import make_panels, parse_trial
from fieldqc.jobs.reprocess.plain_file import open_file
from fieldqc_tui.cli import fieldqc
from tests.flow.made import hyperbola_ms, peak_ms, ricker
from tests.flow.test_recipe import flow_text
from tests.formats.plain import write_plain

PICKS, WRITE = "velocities = [[900, 2000]]\n", 'write name = "result"'
MODEL = 'interval_velocities = "v.sgy"\n'
CDPS = np.delete(np.arange(200, 120, -2), [5, 6])  # falling in twos, with a gap


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("fieldqc.jobs.reprocess.results.image_bytes", lambda figure: b"")
    data = np.tile(ricker(400), (len(CDPS), 1)) - ricker(600) * (abs(CDPS - 150) <= 10)[:, None]
    write_plain("stack.sgy", data, 4, cdp=CDPS, cdpx=50_000 + 12.5 * CDPS, cdpy=7000)
    write_plain("unplaced.sgy", data, 4, cdp=CDPS)
    write_plain("v.sgy", np.full((2, 60), 2500), 10, cdp=[120, 200])


def reprocess(path, flow, *options):
    Path("flow.toml").write_text(flow, encoding="utf-8")
    return CliRunner().invoke(fieldqc, ["reprocess", path, "--flow", "flow.toml", "--out", "out", *options])


def read(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:], file.attributes(segyio.su.cdp)[:], file.attributes(segyio.su.cdpx)[:] / 100


def test_a_stack_goes_to_depth_with_a_trace_for_each_trace_read():
    ran = reprocess("stack.sgy", MODEL + flow_text("pspi step_m = 2", WRITE))
    assert "CDP interval: 25 m" in ran.output
    image, cdps, eastings_m = read("out/stack/result.sgy")
    assert (cdps.tolist(), eastings_m.tolist()) == (CDPS.tolist(), (50_000 + 12.5 * CDPS).tolist())
    assert peak_ms(image[20], 2) == pytest.approx(500, abs=1)
    assert "it is a depth section" in reprocess("out/stack/result.sgy", flow_text(WRITE)).output


def test_split_step_warns_only_where_velocity_changes_along_the_line():
    assert "pspi" not in reprocess("stack.sgy", MODEL + flow_text("split_step", WRITE)).output
    write_plain("v.sgy", np.repeat([[2000], [3000]], 9, axis=1), 10, cdp=[120, 200])
    assert "up to 20% from the mean" in reprocess("stack.sgy", MODEL + flow_text("split_step", WRITE)).output


def test_ragged_gathers_stack_with_every_trace_at_its_own_offset():
    rng = np.random.default_rng(2)
    folds = rng.integers(3, 12, 9)
    offsets_m = rng.uniform(50, 600, folds.sum()).round()
    data = ricker(hyperbola_ms(800, 2000, offsets_m))
    write_plain("g.sgy", data, 4, cdp=np.arange(1, 10).repeat(folds), offset=-offsets_m)
    assert reprocess("g.sgy", PICKS + flow_text("nmo", "stack", WRITE)).exit_code == 0
    assert read("out/g/result.sgy")[0][:, 200] == pytest.approx(np.ones(9), abs=0.02)
    with segyio.open("out/g/result.sgy", ignore_geometry=True) as file:
        assert file.attributes(segyio.su.nhs)[:].tolist() == folds.tolist()


def test_gas_is_found_once_the_flow_gives_the_seabed():
    ran = reprocess("unplaced.sgy", PICKS + "seabed_ms = 400\n" + flow_text("gas"), "--spacing", "25")
    assert "  CDP 160-140: 200 ms under the seabed" in ran.output


def test_panels_are_taken_about_a_cdp(tmp_path):
    flow = parse_flow(flow_text("static shift_ms = 0"), "mine")
    trial, source = parse_trial(flow, "static.shift_ms=40"), open_file(tmp_path / "stack.sgy")
    panels, place = make_panels(source, flow, trial, None, 150, 1, lambda *_: None)
    assert (place, [peak_ms(p.samples[0]).round() for p in panels.values()]) == ("CDP 150", [400, 440])


@pytest.mark.parametrize(
    ("path", "flow", "told"),
    [
        ("stack.sgy", flow_text("nmo", WRITE), "the file holds the stack. Remove it"),
        ("stack.sgy", flow_text("pspi", WRITE), "a plain file has none"),
        ("stack.sgy", PICKS + flow_text("gas"), "as seabed_ms"),
        ("unplaced.sgy", PICKS + flow_text("stolt", WRITE), "--spacing"),
        ("unplaced.sgy", flow_text("fk", WRITE), "--spacing"),
        ("stack.sgy", MODEL.replace("v.", "stack.") + flow_text("pspi", WRITE), "interval velocities in m/s"),
        ("far.sgy", MODEL + flow_text("pspi", WRITE), "for CDPs 120 to 200"),
        ("same.sgy", flow_text(WRITE), "offsets do not differ"),
        ("out/result/result.sgy", flow_text(WRITE), "would write over it"),
    ],
)
def test_what_cannot_be_done_is_refused_with_a_remedy(tmp_path, path, flow, told):
    (tmp_path / "out/result").mkdir(parents=True)
    for name, cdps in ("far", [901, 902]), ("same", 7), ("out/result/result", [1, 2]):
        write_plain(f"{name}.sgy", ricker([400, 400]), 4, cdp=cdps, cdpx=[5000, 5025])
    ran = reprocess(path, flow)
    assert (ran.exit_code, told in ran.output) == (1, True), ran.output
