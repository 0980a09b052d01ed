import numpy as np
import pytest

from fieldqc.errors import InputError
from fieldqc.formats.segy_section import open_section, read_section
from tests.formats.plain import write_plain

SAMPLES = np.arange(40, dtype=np.float32).reshape(4, 10)


@pytest.mark.parametrize(("code", "endian"), [(5, "big"), (1, "big"), (5, "little")])
def test_a_section_that_segyio_wrote_is_read(tmp_path, code, endian):
    headers = {"cdp": [9, 7, 5, 3], "cdpx": [5_000_005, 5_000_130, 0, 5_000_380], "scalco": -10}
    path = write_plain(tmp_path / "a.sgy", SAMPLES, 2, code, endian, **headers)
    section = read_section(path)
    assert (section.samples == SAMPLES).all()
    assert (section.interval_ms, section.cdp.tolist(), section.fold) == (2, [9, 7, 5, 3], None)
    assert section.easting_m == pytest.approx([500_000.5, 500_013, np.nan, 500_038], nan_ok=True)


def test_gathers_are_placed_midway_between_source_and_group(tmp_path):
    headers = {"cdp": [1, 1, 2, 2], "offset": [-50, -100] * 2, "sx": [5025, 5050, 5035, 5060]}
    file = open_section(write_plain(tmp_path / "a.sgy", SAMPLES, 2, gx=[4975, 4950, 4985, 4960], **headers))
    assert file.gathers == [slice(0, 2), slice(2, 4)]
    assert (file.offsets_m.tolist(), file.easting_m.tolist()) == ([50, 100] * 2, [5000, 5000, 5010, 5010])
    assert (file.read(file.gathers[1]) == SAMPLES[2:]).all()
    with pytest.raises(InputError, match=r"CDP 1 .* has several traces"):
        read_section(file.path)


def test_delayed_traces_start_at_time_zero(tmp_path):
    delays_ms = np.array([0, 40, 41, -10])

    def pulse(times_ms):
        return np.exp(-(((times_ms - 100) / 10) ** 2))

    data = pulse(delays_ms[:, None] + 2.0 * np.arange(100))
    section = read_section(write_plain(tmp_path / "a.sgy", data, 2, delrt=delays_ms))
    assert section.cdp.tolist() == [1, 2, 3, 4]
    assert section.samples == pytest.approx(np.tile(pulse(2.0 * np.arange(121)), (4, 1)), abs=1e-4)


def test_a_delay_past_the_trace_gives_zeros_and_a_wild_one_is_refused(tmp_path):
    path = write_plain(tmp_path / "a.sgy", SAMPLES, 2, delrt=[0, -500, 0, 0])
    assert (read_section(path).samples == SAMPLES * [[1], [0], [1], [1]]).all()
    with pytest.raises(InputError, match="trace 3 starts 30000 ms after"):
        open_section(write_plain(path, SAMPLES, 0.02, delrt=[0, 0, 30_000, 0]))


def test_bad_files_are_refused_with_the_cause(tmp_path):
    path = write_plain(tmp_path / "a.sgy", SAMPLES, 2, cdp=[1, 2, 1, 2])
    with pytest.raises(InputError, match=r"trace 3 has CDP 1 .* not one line sorted by CDP"):
        open_section(path)
    path.write_bytes(path.read_bytes()[:-7])
    with pytest.raises(InputError, match="cut short"):
        open_section(path)
    path.write_text("cdp,time\n" * 999, encoding="utf-8")
    with pytest.raises(InputError, match="not a SEG-Y file"):
        open_section(path)
    write_plain(path, np.where(SAMPLES == 25, np.nan, SAMPLES), 2)
    with pytest.raises(InputError, match=r"trace 3 .* not numbers"):
        read_section(path)
