"""What a format could lose in silence is kept, or the manifest says what was done."""

import re
import struct

import numpy as np
import pytest
import segyio
from pyproj import CRS, Transformer

from fieldqc.deliver.postplot.contractor import header_grid
from fieldqc.formats.p190 import P190
from fieldqc.formats.p190_projection import projection_headers
from fieldqc.formats.p190_writer import datum_value, line_names
from fieldqc.formats.records import Gather
from fieldqc.formats.segy_headers import recorded_headers
from fieldqc.formats.segy_section import open_section
from fieldqc.formats.segy_write import Section, record_bytes, write_records, write_section
from fieldqc.formats.shotfiles import read_record, scan
from fieldqc.navigation.projection import pin_grid
from fieldqc.navigation.shot_points import numbering, spacing_m
from fieldqc.simulator import Line, Scenario, Spread, write_survey
from tests.formats.shot_writers import counts, saved, segy_head, segy_record
from tests.surveys import edit_survey, fieldqc, processed

DATA = counts(8, 3, 40)


def written(tmp_path, gather, **how):
    """The second trace's header, as segyio reads it."""
    write_records(path := tmp_path / "out.sgy", gather, [record_bytes(gather, 9, **how)])
    with segyio.open(path, ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], DATA)
        return {int(byte): value for byte, value in file.header[1].items()}


def test_a_scale_goes_in_the_transduction_constant(tmp_path):
    header = written(tmp_path, Gather(DATA, 2, scales=np.array([1, 2**-11.25, 4])))
    assert (header[205] * 10.0 ** header[209], header[211]) == (pytest.approx(2**-11.25, rel=1e-8), 3)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("system", "unit_m"), [(1, 1), (2, 0.3048)])
def test_the_recorders_trace_headers_are_kept(tmp_path, order, system, unit_m):
    own = {49: ("i", 200), 69: ("h", -10), 121: ("h", 24), 169: ("h", 7), 189: ("i", 70_123), 29: ("h", 11)}
    own |= {71: ("h", -10), 73: ("i", 5_000_000)}
    head = segy_head(40, 3, order=order, more={3255: ("H", system)})
    path = saved(tmp_path, head + segy_record(DATA, 1, order=order, more=own))
    (record,) = scan(path).records
    recorded = recorded_headers(path, record)
    header = written(tmp_path, read_record(path, record), recorded=recorded, heights_m={49: 6, 61: 87.5})
    assert [header[byte] for byte in (9, 29, 121, 169, 189, 205)] == [9, 11, 24, 7, 70_123, 0]
    assert [header[byte] / -header[69] for byte in (49, 61)] == pytest.approx([20 * unit_m, 87.5], abs=0.01)
    assert header[73] / -header[71] == pytest.approx(500_000 * unit_m)


@pytest.mark.parametrize(
    ("delay_ms", "stored"), [(-20, (-20, 0)), (12.25, (1225, -100)), (45_000, (4500, 10))]
)
def test_a_delay_is_kept_whatever_its_size(tmp_path, delay_ms, stored):
    header = written(tmp_path, Gather(DATA, 2, delay_ms))
    assert (header[109], header[215]) == stored


@pytest.mark.parametrize(("interval_ms", "revision", "exact_us"), [(0.03125, 2, 31.25), (0.125, 1, 0)])
def test_a_fraction_of_a_microsecond_needs_revision_2(tmp_path, interval_ms, revision, exact_us):
    write_section(path := tmp_path / "a.sgy", Section(DATA, interval_ms, np.arange(3)))
    head = path.read_bytes()
    assert (head[3500], *struct.unpack_from(">d", head, 3272)) == (revision, exact_us)
    assert open_section(path).interval_ms == interval_ms
    with segyio.open(path, ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], DATA)


def test_shots_are_counted_through_the_line_and_have_depths(made):
    spread = made.scenario.spread
    with segyio.open(made.out / "L1/shots-seq002.sgy", ignore_geometry=True) as file:
        assert list(file.attributes(1)[:]) == list(file.attributes(5)[:]) == list(range(1, 8 * 24 + 1))
        header = file.header[50]
    depths_m = [header[byte] / -header[69] for byte in (41, 49)]
    assert depths_m == [-spread.streamer_depth_m, spread.source_depth_m]
    assert header[61] > 0
    with segyio.open(made.out / "L1/near-traces.sgy", ignore_geometry=True) as file:
        assert set(file.attributes(37)[:]) == {130}
    assert "keep the recorder's trace headers" in (made.out / "manifest.txt").read_text("utf-8")


def test_p190_names_fit_and_differ():
    lines = ["L1", "AREA-NORTH-2026-07", "AREA-SOUTH-2026-07", "AREA-NORTH-2026-08", "Λ1", "Μ1", "?1"]
    names = line_names(lines)
    assert len(set(names.values())) == len(lines)
    assert all(len(name) <= 12 and name.isascii() for name in names.values())
    assert [names[line] for line in ("L1", "?1", lines[1])] == ["L1", "?1", "AREA~2026-07"]
    assert line_names(lines[:2])[lines[1]] == names[lines[1]]  # a later line renames no earlier one


@pytest.mark.parametrize(
    ("code", "latitude", "longitude"),
    [(27700, 56, 1), (32066, 28, -86), (2154, 47, -3), (27572, 47, -3), (3002, -3, 118), (2314, 10.5, -61)],
    ids=["transverse", "feet", "two parallels", "grads from Paris", "Mercator", "Cassini in Clarke's feet"],
)
def test_the_p190_header_alone_defines_the_grid(code, latitude, longitude):
    crs = CRS(code)
    shape = crs.ellipsoid
    headers = {code: value for code, _, value in projection_headers(crs)}
    headers["H1500"] = datum_value("", "", shape.semi_major_metre, shape.inverse_flattening)
    from_greenwich = CRS(4275) if code == 27572 else crs.geodetic_crs  # NTF, in degrees
    true = complex(*Transformer.from_crs(from_greenwich, crs, always_xy=True).transform(longitude, latitude))
    true *= crs.axis_info[0].unit_conversion_factor
    for grid in header_grid(P190(headers)), pin_grid(f"EPSG:{code}"):
        assert grid.plotted_points(np.array([latitude]), np.array([longitude])) == pytest.approx(
            true, abs=0.05
        )


@pytest.mark.parametrize(("place", "stray", "missing"), [(0, 0, []), (29, 9999, []), (9, 540, [(509, 509)])])
def test_a_stray_shot_number_spoils_neither_numbering_nor_spacing(place, stray, missing):
    shots = np.arange(500, 530)
    shots[place] = stray
    assert (numbering(shots).step, numbering(shots).missing) == (1, missing)
    assert np.nanmean(spacing_m(shots, 25.0 * np.arange(30) + 0j, 1)) == 25


def test_a_long_gap_is_no_stray():
    assert numbering(np.array([*range(1, 11), *range(901, 905)])).missing == [(11, 900)]


GEAR = """[spread]
shot_interval_m = 25
source = [
    { name = "port", astern_m = 50, starboard_m = -10, depth_m = 5 },
    { name = "starboard", astern_m = 50, starboard_m = 10, depth_m = 7 },
]
streamer = [
    { name = "a", astern_m = 150, starboard_m = -40, sections = [{ channels = 12, group_interval_m = 25 }] },
    { name = "b", astern_m = 150, starboard_m = 40, depth_m = 9, sections = [
        { channels = 6, group_interval_m = 25 }, { channels = 6, group_interval_m = 50 },
    ] },
]
"""


def test_every_source_and_streamer_is_handed_over_in_its_place(tmp_path):
    write_survey(Scenario(lines=(Line("L1", 60, 100),), spread=Spread(samples=200)), folder := tmp_path / "s")
    text = (folder / "survey.toml").read_text("utf-8")
    edit_survey(folder, re.search(r"\[spread\]\n(.+\n)+", text)[0], GEAR)
    edit_survey(folder, re.search("vessel = .*", text)[0], 'vessel = "Håkon Mosby"')
    said = " ".join(fieldqc("export", processed(folder), "--out", tmp_path / "out", "--shots").split())
    assert ("as Hakon Mosby." in said, "offsets in whole metres" in said, "no CDPs" in said) == (
        True,
        True,
        False,
    )
    behind_m = 100 + np.array([*range(0, 300, 25), *range(0, 150, 25), *range(175, 475, 50)])
    true_m = np.hypot(behind_m, np.repeat([50, 30], 12))  # from the starboard source
    with segyio.open(tmp_path / "out/L1/shots-seq001.sgy", ignore_geometry=True) as file:
        offsets_m, heights, depths, sx, sy, gx, gy = (
            file.attributes(n)[24:48] for n in (37, 41, 49, 73, 77, 81, 85)
        )
        unit_m = -1 / file.header[24][71]
    assert offsets_m == pytest.approx(true_m, abs=0.5)
    assert unit_m * np.hypot(gx - sx, gy - sy) == pytest.approx(true_m, abs=0.5)
    assert (set(depths), list(heights)) == ({700}, [-800] * 12 + [-900] * 12)
    records = (tmp_path / "out/L1/postplot.p190").read_text("ascii").splitlines()
    assert [record[17] for record in records if record[0] == "S"][:3] == ["1", "2", "1"]
    groups = [record for record in records if record[0] == "R"][8:16]
    assert "".join(record[79] for record in groups) == "11112222"
    assert float(groups[-1][57:66]) == pytest.approx(unit_m * gx[-1], abs=0.1)
