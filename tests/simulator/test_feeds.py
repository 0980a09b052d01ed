from datetime import UTC, datetime

import numpy as np
import ppigrf
import pynmea2
import pytest
from pyproj import Geod, Transformer

from fieldqc.simulator import (
    Earth,
    FeedFault,
    Gnss,
    Gravimeter,
    Magnetometer,
    Scenario,
    Ship,
    Transit,
    Truth,
    one_line,
    write_survey,
)

KNOT_M_S = 1852 / 3600


def read(path, kind=""):
    rows = [line.split(" ", 1) for line in path.read_text(encoding="utf-8").splitlines() if kind in line]
    return np.array([datetime.fromisoformat(stamp).timestamp() for stamp, _ in rows]), [
        text for _, text in rows
    ]


def sentences(folder, kind):
    time_s, texts = read(folder / "logs/navigation.log", kind)
    return time_s, [pynmea2.parse(text, check=True) for text in texts]


def test_gnss_fixes_in_the_south_west_lie_on_the_track_but_for_the_planted_faults(tmp_path):
    faults = (FeedFault("bad_fix", 50), FeedFault("feed_gap", 100, 20))
    scenario = Scenario(
        latitude=-33.99, longitude=-72, navigation=Gnss(sigma_m=0), spread=None, faults=faults
    )
    truth = write_survey(scenario, tmp_path)
    time_s, fixes = sentences(tmp_path, "GGA")
    at = truth.track(np.floor(time_s))
    *_, error = Geod(ellps="WGS84").inv(
        at.longitude,
        at.latitude,
        np.array([f.longitude for f in fixes]),
        np.array([f.latitude for f in fixes]),
    )
    assert error == pytest.approx(400.0 * (np.arange(len(fixes)) == 50), abs=0.02)
    assert np.diff(time_s).max() == pytest.approx(21)
    assert np.diff(sentences(tmp_path, "HDT")[0]).max() == pytest.approx(1)
    assert {z.day for z in sentences(tmp_path, "ZDA")[1]} == {14, 15}


def test_a_transit_fix_is_late_and_on_wgs72(tmp_path):
    scenario = Scenario(
        latitude=41.47, longitude=31.77, crs="EPSG:23036", navigation=Transit(sigma_m=0), spread=None
    )
    truth = write_survey(scenario, tmp_path)
    (sent_s,), (text,) = read(tmp_path / "logs/navigation.log", "TRF")
    _, clock, date, north, _, east, *_ = text.split(",")
    fix_s = datetime.strptime(f"{date}{clock}Z", "%d%m%y%H%M%S.%f%z").timestamp()
    place = (int(north[:2]) + float(north[2:]) / 60, int(east[:3]) + float(east[3:]) / 60)
    place = Transformer.from_pipeline("EPSG:1238").transform(*place)
    place = Transformer.from_pipeline("EPSG:1784").transform(*place, direction="INVERSE")
    at = truth.track(fix_s)
    assert 360 <= sent_s - fix_s <= 540
    assert Transformer.from_crs(4230, 23036).transform(*place) == pytest.approx(
        (at.easting_m[0], at.northing_m[0]), abs=1.5
    )


def test_dead_reckoning_is_out_by_the_gyro_bias_and_the_doppler_scale(tmp_path):
    faults = (FeedFault("bottom_lock_lost", 500, 30),)
    truth = write_survey(Scenario(navigation=Transit(), spread=None, faults=faults), tmp_path)
    speeds = [s.data for s in sentences(tmp_path, "VBW")[1]]
    heading = np.radians([float(s.heading) for s in sentences(tmp_path, "HDT")[1]])[:500]
    reckoned = KNOT_M_S * np.sum(
        [complex(float(s[3]), float(s[4])) for s in speeds[:500]] * np.exp(1j * heading)
    )
    ends = truth.track(truth.start_s + np.array([-0.5, 499.5]))
    azimuth, _, run_m = Geod(ellps="WGS84").inv(
        ends.longitude[0], ends.latitude[0], ends.longitude[1], ends.latitude[1]
    )
    assert abs(reckoned) / run_m == pytest.approx(1.012, abs=0.001)
    assert np.degrees(np.angle(reckoned)) - azimuth == pytest.approx(0.8, abs=0.06)
    assert [n for n, s in enumerate(speeds) if s[5] == "V"] == list(range(500, 530))


def test_the_meter_reads_low_when_sailing_east_and_heave_filters_out(tmp_path):
    ship = Ship(speed_m_s=5 * KNOT_M_S, wander_m=0)
    scenario = Scenario(
        latitude=45, longitude=15, ship=ship, spread=None, gravimeter=Gravimeter(), earth=Earth(bodies=())
    )
    truth = write_survey(scenario, tmp_path)
    time_s, texts = read(tmp_path / "logs/gravity.log")
    mgal = 0.9875 * np.array(texts, float) + 970_500
    eotvos = 7.503 * 5 * np.cos(np.radians(45)) + 0.004154 * 25  # the textbook form, in knots
    planted = truth.gravity(time_s[240])
    assert mgal.std() == pytest.approx(12_000, rel=0.1)
    assert planted.eotvos_mgal[0] == pytest.approx(eotvos, abs=0.02)
    smooth = np.average(mgal[:481], weights=np.blackman(481))
    assert smooth == pytest.approx(980_619.92 + planted.free_air_mgal[0] - eotvos, abs=0.2)


def test_the_magnetometer_reads_the_igrf_and_the_anomaly_at_its_own_place(tmp_path):
    truth = write_survey(Scenario(spread=None, magnetometer=Magnetometer(noise_nt=0)), tmp_path)
    time_s, texts = read(tmp_path / "logs/magnetics.log")
    sensor, ship = truth.magnetics(time_s), truth.track(time_s)
    place = Transformer.from_crs(truth.crs, 4326, always_xy=True).transform(
        sensor.easting_m, sensor.northing_m
    )
    igrf = np.linalg.norm(
        ppigrf.igrf(*place, 0, datetime(2026, 3, 15, tzinfo=UTC).replace(tzinfo=None)), axis=0
    )[0]
    assert np.array(texts, float) - igrf == pytest.approx(sensor.anomaly_nt, abs=0.06)
    assert np.ptp(sensor.anomaly_nt) > 30
    assert ship.easting_m - sensor.easting_m == pytest.approx(229, abs=8)


def test_another_seed_gives_other_noise():
    first, second = (Truth(Scenario(lines=one_line(2), seed=seed)) for seed in (1, 2))
    noise = [truth.gather(truth.shots[0]).samples[:, :40].ravel() for truth in (first, second)]
    assert np.std(noise, axis=1) == pytest.approx(3, rel=0.15)
    assert abs(np.corrcoef(noise)[0, 1]) < 0.2
