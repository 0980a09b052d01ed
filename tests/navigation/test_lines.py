import numpy as np
import pytest

from fieldqc.errors import InputError
from fieldqc.log.reader import open_log
from fieldqc.navigation.planning import planned_lines
from fieldqc.navigation.preplot import PlannedLine, untied
from fieldqc.survey import load_survey
from fieldqc.watch.track import steering
from tests.navigation import voyages as v
from tests.surveys import fieldqc, measured, processed, query

DOGLEG = PlannedLine("D", np.array([0, 1000, 1000 + 500j]), np.array([200.0, 160, 140]))


def pair(point):
    return f"[{point.real:.2f}, {point.imag:.2f}]"


def line(name, start, end, more=""):
    return f'\n[[line]]\nname = "{name}"\nstart = {pair(start)}\nend = {pair(end)}\n{more}\n'


def filed(folder, text, crs="EPSG:32631", name="plan.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return planned_lines(
        load_survey(v.write(folder, crs, f'[navigation]\npreplot = "{name}"{v.SPREAD}', nav=[]))
    )


def test_points_are_located_on_a_dogleg_with_falling_shot_points():
    on = DOGLEG.locate(np.array([-50 + 5j, 400 - 10j, 990 + 300j]))
    assert on.along_m.tolist() == [-50, 400, 1300]
    assert on.across_m.tolist() == [-5, 10, -10]
    assert DOGLEG.shot_at(on.along_m).tolist() == [202, 184, 148]
    assert DOGLEG.along_m(np.array([202.0, 148])).tolist() == [-50, 1300]


def test_lines_that_nothing_crosses_are_named():
    ends = {"cross": [900 + 400j, 1100 + 400j], "parallel": [-100j, 1000 - 100j], "sequel": [-500, 0]}
    assert untied(
        [DOGLEG, *(PlannedLine(name, np.array(points, complex)) for name, points in ends.items())]
    ) == ["parallel", "sequel"]


@pytest.mark.parametrize(
    "text",
    [
        "line,shot,easting,northing\nA,200,500000,6200000\nA,180,500500,6200000\nA,160,501000,6200000\n",
        "Plan\n\nLine Name;SP;X (m);Y (m);Note\nA;200;500000,0;6200000,0;\nA;160;501000,0;6200000,0;end\n",
        "line\tstart_easting\tstart_northing\tend_easting\tend_northing\tfirst_shot\tincrement\n"
        "A\t500000\t6200000\t501000\t6200000\t200\t-1\n",
        "H0100SURVEY AREA\nH0200DATE\n"
        "SA                    200                      500000.06200000.0\n"
        "SA                    160                      501000.06200000.0\n",
    ],
    ids=["points", "spreadsheet", "lines", "p190"],
)
def test_every_form_of_preplot_gives_the_same_line(tmp_path, text):
    (planned,) = filed(tmp_path, text)
    assert (planned.name, planned.points.tolist()) == ("A", [500000 + 6200000j, 501000 + 6200000j])
    assert planned.shots.tolist() == [200, 160]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A,1,500000,6200000", "no row of headings"),
        ("line,easting,northing\nA,500000,62OO000", "line 2: under northing"),
        ("line,easting,northing\nA,500000,5,6200000,5", "5 fields under 3 headings"),
        ("line,easting,northing\nA,500000,6200000", "two different points"),
        ("line,shot,x,y\nA,1,0,0\nA,9,0,200\nA,5,0,100", "neither all rise"),
        ("line,lat,lon\nA,56,3\nA,56.1,3", "latitudes and longitudes only"),
        ("line,lat,lon,x,y\nA,56,3,500000,6206080\nA,56.1,3,500000,6217209", "another datum or projection"),
    ],
)
def test_a_doubtful_preplot_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        filed(tmp_path, text, "EPSG:23031")


def test_lines_are_recognised_and_numbered_with_no_shot_events(tmp_path):
    heading = v.turning(3000, 700, 25) + v.turning(3000, 1500, 180, first=0)
    voyage = v.sail(3000, heading=heading, current=(0, 0))
    at = voyage.grid()
    plan = line("Bent", at[200], at[1300], f"via = [{pair(at[725])}]") + line("Back", at[2700], at[2100])
    plan += line("Crossed", at[400] - 900, at[400] + 900) + line("Beside", at[200] - 150, at[700] - 150)
    v.record(tmp_path, voyage, plan, nav=v.gga(voyage) + v.hdt(voyage))
    assert query(tmp_path, "select line, sequence from lines order by 2") == [("Bent", 1), ("Back", 2)]
    to_go_m = query(tmp_path, "select to_go_m from line_progress where t_ms = ?", 1000 * voyage.time_s[2300])
    assert to_go_m == [(pytest.approx(400 * 2.5, abs=1),)]
    assert v.findings(tmp_path) == []
    assert "Back" in v.message(tmp_path, "no_tie_line")


def test_a_hole_of_hours_is_one_gap_and_ends_the_line_where_it_began(tmp_path):
    voyage = v.sail(current=(0, 0))
    later = v.sail(200, longitude=5.5)
    later.time_s += 3 * 3600
    v.record(
        tmp_path,
        voyage,
        line("L1", voyage.grid()[100], 2 * voyage.grid()[-1] - voyage.grid()[0]),
        nav=v.gga(voyage) + v.gga(later),
    )
    gaps = query(tmp_path, "select t_ms / 1000, end_ms / 1000 from findings where kind = 'feed_gap'")
    assert gaps == [(voyage.time_s[-1], later.time_s[0])]
    assert query(tmp_path, "select end_ms / 1000 from sequence_rows") == [
        (pytest.approx(voyage.time_s[-1], abs=11),)
    ]


def test_steering_cross_track_spacing_and_feather(tmp_path):
    voyage = v.sail(current=(0, 0))
    source = voyage.grid(voyage.beside(180, 150))
    ahead = np.exp(1j * np.angle(source[-1] - source[0]))
    start = source[100] + 70j * ahead  # so the ship is 70 m to starboard
    plan = v.SPREAD + line("L1", start - 5 * ahead, start + 3000 * ahead, "first_shot = 1001")
    towed = v.GEOD.fwd(*voyage.beside(180, 150)[::-1], voyage.heading + 192, np.full(600, 420.0))[1::-1]
    fired = [second + 4 * (second >= 300) for second in range(100, 500, 10)]
    buoy = v.gga(voyage, towed), 'role = "tail_buoy"'
    v.record(
        tmp_path, voyage, plan, buoy=buoy, nav=v.gga(voyage) + v.hdt(voyage), events=v.shots(voyage, fired)
    )

    cross, inline, feather = v.columns(
        tmp_path, "select cross_m, inline_m, feather_deg from postplot order by shot"
    )
    assert cross == pytest.approx(70, abs=0.3)
    assert inline[[0, -1]] == pytest.approx([5, 15], abs=0.3)
    assert feather == pytest.approx(12, abs=0.1)
    far = complex(
        *v.columns(tmp_path, "select far_easting_m, far_northing_m from postplot where shot = 1001")[:, 0]
    )
    assert far == pytest.approx(source[100] + (voyage.grid(towed)[100] - source[100]) * 375 / 420, abs=0.1)
    fieldqc("postplot", tmp_path, "--p190", "--no-figures")
    records = (tmp_path / "postplot/L1-seq001.p190").read_text(encoding="ascii").splitlines()
    plotted = [complex(float(r[46:55]), float(r[55:64])) for r in records if r[0] == "T"]
    assert plotted == pytest.approx(voyage.grid(towed)[fired], abs=0.2)
    assert sorted(kind for kind, _ in v.findings(tmp_path)) == ["cross_track", "feather", "shot_spacing"]
    assert query(tmp_path, "select shot from findings where kind = 'shot_spacing'") == [(1021,)]
    assert "Steer to port" in v.message(tmp_path, "cross_track")
    assert "12 degrees to port" in v.message(tmp_path, "feather")

    with open_log(tmp_path / "survey.db") as log:
        now, measures = steering(log), measured(tmp_path)
    assert (now.line, now.cross_m) == ("L1", pytest.approx(70, abs=0.3))
    assert (now.to_go_m, now.to_go_s) == pytest.approx((3000 - 150 - 499 * 2.5, 641), abs=1)
    assert measures["shot_spacing_percent"] == pytest.approx(40, abs=0.5)
    assert measures["fix_jump_m"] is None


@pytest.mark.parametrize(("moved_m", "kind"), [(400j, "wrong_line"), (-500, "wrong_shot_point")])
def test_shots_that_are_not_where_their_names_say_are_found(tmp_path, moved_m, kind):
    voyage = v.sail(200, current=(0, 0))
    source = voyage.grid(voyage.beside(180, 150))
    ahead = np.exp(1j * np.angle(source[-1] - source[0]))
    plan = line(
        "L1", source[50] + moved_m * ahead, source[50] + (moved_m + 3000) * ahead, "first_shot = 1001"
    )
    v.record(tmp_path, voyage, v.SPREAD + plan, nav=v.gga(voyage), events=v.shots(voyage, range(50, 150, 10)))
    assert {found for found, _ in v.findings(tmp_path)} == {kind, "no_heading"}


def test_a_preplot_with_its_axes_swapped_is_found_in_port(tmp_path):
    processed(v.write(tmp_path, "EPSG:32631", line("L1", 6200000 + 500000j, 6201000 + 500000j), nav=[]))
    assert "easting and then a northing" in v.message(tmp_path, "geodesy")


STATIONS = {"Cape": (56.20, 5.60, 300), "Mole": (55.80, 5.55, 0), "Rock": (55.95, 6.30, 40)}


def ranged(voyage, names, error_m=0.0):
    settings, readings = "", []
    for name in names:
        latitude, longitude, height_m = STATIONS[name]
        settings += f'\n[[station]]\nname = "{name}"\nlatitude = {latitude}\nlongitude = {longitude}'
        settings += f"\nheight_m = {height_m}\ncorrection_m = 2"
        ashore = np.broadcast_to([[longitude], [latitude]], (2, len(voyage.time_s))).copy()
        readings.append(np.hypot(v.GEOD.inv(*ashore, voyage.longitude, voyage.latitude)[2], height_m) - 2)
    readings[0] += error_m
    lines = [(t, ",".join(f"{r:.2f}" for r in row)) for t, *row in zip(voyage.time_s, *readings, strict=True)]
    return settings, (lines, f'format = "columns"\ncolumns = {[f"range:{name}" for name in names]}')


def test_three_ranges_give_a_fix_and_show_a_bad_one(tmp_path):
    voyage = v.sail(120)
    settings, feed = ranged(voyage, STATIONS, 90.0 * (np.arange(120) // 5 == 10))
    v.record(tmp_path, voyage, settings, radio=feed)
    assert v.track_errors(tmp_path, voyage)[0].max() < 0.05
    assert "the ranges disagree" in v.message(tmp_path, "bad_fix")


def test_two_ranges_need_to_be_told_the_side(tmp_path):
    voyage = v.sail(30)
    settings, feed = ranged(voyage, ["Cape", "Mole"])
    v.record(tmp_path, voyage, settings, radio=feed)
    assert (query(tmp_path, "select * from track"), v.findings(tmp_path)) == ([], [("no_position", "alarm")])

    v.record(tmp_path, voyage, f"[navigation]\nnear = {pair(voyage.grid()[0] + 9000)}{settings}", radio=feed)
    assert v.track_errors(tmp_path, voyage)[0].max() < 0.05
    bearings = [v.GEOD.inv(5.9, 56, *STATIONS[name][1::-1])[0] for name in ("Cape", "Mole")]
    cut = query(tmp_path, "select cut_deg from range_fixes order by t_ms")[0][0]
    assert cut == pytest.approx(abs(bearings[0] - bearings[1]), abs=0.1)
    assert v.findings(tmp_path) == []


def test_a_ship_near_the_baseline_has_a_poor_cut(tmp_path):
    voyage = v.sail(30, longitude=5.62)
    settings, feed = ranged(voyage, ["Cape", "Mole"])
    v.record(tmp_path, voyage, settings + line("L1", *voyage.grid()[[0, -1]]), radio=feed)
    assert v.findings(tmp_path) == [("poor_cut", "warning")]
