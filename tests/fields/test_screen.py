"""Meters that lie in good form."""

import numpy as np
import pytest

from fieldqc.formats.gravimeters import DgsDecoder
from tests.fields.test_findings import EQUATOR_MGAL, eastward, eotvos_mgal, feed, run
from tests.fields.test_gravimeters import SERIAL
from tests.fields.voyages import array, warnings
from tests.surveys import query

TIME_S = np.arange(0, 5400, 20)
NOISE = np.random.default_rng(2).normal(0, 0.05, len(TIME_S))


@pytest.mark.parametrize(("value", "reason"), [(None, None), (-99_999, "fill_code"), ("last", "frozen")])
def test_no_bad_reading_reaches_the_gravity_however_many_tiles_it_lasts(tmp_path, value, reason):
    reading = EQUATOR_MGAL - eotvos_mgal(2.5) + TIME_S / 500 + NOISE
    if value:
        reading[31:250] = reading[30] if value == "last" else value
    run(tmp_path, eastward(tmp_path, TIME_S), feed(tmp_path, "meter", TIME_S, gravity=reading))
    time_s, free_air = array(tmp_path, "free_air_mgal from gravity")
    assert free_air == pytest.approx((time_s - time_s[0]) / 500, abs=0.3)
    assert [kind for kind, _ in warnings(tmp_path)] == (["gravity_fault"] if value else [])
    aside = query(tmp_path, "select reason, sum(readings) from set_aside group by 1")
    assert aside == ([(reason, 219)] if value else [])


@pytest.mark.parametrize(
    ("level_nt", "kinds"), [(31_000, ["magnetic_spike"]), (41_000, ["base_level", "magnetic_spike"])]
)
def test_a_base_stations_gap_code_and_a_wrong_level_are_no_diurnal(tmp_path, level_nt, kinds):
    time_s, noise = TIME_S[:80], NOISE[:80]
    base = np.where((time_s >= 600) & (time_s < 840), 88_888, 31_004 + noise)
    towed = feed(tmp_path, "towed", time_s, total_field=32_000 + noise)
    ashore = feed(tmp_path, "base", time_s, 'role = "base_station"', total_field=base)
    run(tmp_path, eastward(tmp_path, time_s), towed, ashore, f"[magnetics]\nbase_level_nt = {level_nt}")
    assert sorted(kind for kind, _ in warnings(tmp_path)) == kinds
    assert np.nan_to_num(array(tmp_path, "diurnal_nt from magnetics")[1], nan=4) == pytest.approx(4, abs=0.3)


def test_a_clamped_meter_says_so():
    assert not DgsDecoder("g").decode(SERIAL, 5)[0].fault
    assert DgsDecoder("g").decode(SERIAL.replace(",330,", ",329,"), 5)[0].fault
