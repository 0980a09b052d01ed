import pytest

from fieldqc.errors import InputError
from fieldqc.folder import safe_name, whole_file
from fieldqc.survey import load_survey
from fieldqc.times import DAY_MS

CLEAN = """[survey]
name = "Karadeniz Ereğli"
crs = "EPSG:32636"

[[feed]]
name = "navigation"
file = "logs/navigation.log"
format = "nmea"

[spread]
channels = 24
near_offset_m = 130
group_interval_m = 25
shot_interval_m = 12.5
"""


def load(folder, text, encoding="utf-8"):
    (folder / "survey.toml").write_bytes(text.encode(encoding))
    return load_survey(folder)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN, "utf-16"),
        (CLEAN.replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace("logs/", "logs\\"), "utf-8"),
        (CLEAN.replace("logs/", "logs\\\\"), "utf-8"),
        (CLEAN.replace('"logs/navigation.log"', "'logs\\navigation.log'"), "utf-8"),
        (
            CLEAN.replace("[spread]", "[Spread]").replace("nmea", "NMEA").replace("channels", "Channels"),
            "utf-8",
        ),
    ],
)
def test_a_survey_file_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    survey = load(tmp_path, text, encoding)
    assert survey.survey.name == "Karadeniz Ereğli"
    assert (survey.feed[0].file, survey.feed[0].format) == ("logs/navigation.log", "nmea")
    assert survey.spread.fold == 24


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "near_offset_m",
            "near_ofset_m",
            r"line 12: \[spread\] near_ofset_m: .*Did you mean `near_offset_m`\?$",
        ),
        ("[spread]", "[spreed]", "Did you mean `spread`"),
        (
            "channels = 24",
            "channels = -24",
            r"line 11: \[spread\] channels: -24 .*greater than or equal to 1",
        ),
        ("channels = 24", "channels = 24\nnear_channel = 7", "neither end"),
        ("channels = 24", "channels = 24\nfilter_s = 7", r"belongs under \[gravity\]"),
        ("12.5", "12,5", "line 14: (.|\n)*decimals with a point"),
        ("12.5", "12.5 m", "line 14: (.|\n)*number alone"),
        ('"nmea"', "nmea", "line 8: (.|\n)*double quotes"),
        ('"nmea"', '"columns"\ncolumns = ["gravty"]', "line 9: .*did you mean 'gravity'"),
        ('format = "nmea"', 'udp = "127.0.0.1:5000"', "exactly one of"),
        ('file = "logs/navigation.log"', 'udp = "5000"', "host:port"),
        ("[[feed]]", "[feed]", "two brackets"),
        ('crs = "EPSG:32636"', "", r"\[survey\] crs: missing"),
        ("12.5", "12.5\n[[change]]\nchannels = 12", "`from` is missing"),
        (
            "12.5",
            "12.5\n[[change]]\nfrom = 2026-01-02\nspread.chanels = 12",
            r"line 17: \[\[change\]\] 1: .*`channels`",
        ),
    ],
)
def test_a_mistake_is_named_with_its_place_and_remedy(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"survey.toml.*{message}"):
        load(tmp_path, CLEAN.replace(old, new))


def test_changes_add_up_in_order_of_time(tmp_path):
    changes = """
[[change]]
from = 1970-01-09T00:00:00Z
near_offset_m = 150
limits.hdop = 3
[[change]]
from = "1970-01-03T00:00:00Z"
[change.spread]
channels = 48
"""
    survey = load(tmp_path, CLEAN + changes)
    days = [survey.at(day * DAY_MS) for day in (1, 2, 8)]
    assert [(s.spread.channels, s.spread.near_offset_m, s.limits.hdop) for s in days] == [
        (24, 130, 5),
        (48, 130, 5),
        (48, 150, 3),
    ]


def test_a_line_name_cannot_leave_its_folder_or_meet_another():
    names = ["L101", "Ereğli 2", "../x", "a/b", "a_b", "a\\b", "..", "CON", "nul.txt", "x.", "", "y" * 300]
    safe = [safe_name(name) for name in names]
    assert safe[:2] == names[:2]
    assert len(set(safe)) == len(names)
    assert not [name for name in safe if set(name) & set("/\\") or name[0] == "." or len(name) > 70]
    assert not {"CON", "nul.txt", "x."} & set(safe)


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    def write_half():
        with whole_file(tmp_path / "report.txt") as path:
            path.write_text("half", encoding="utf-8")
            raise OSError("full")

    (tmp_path / "report.txt").write_text("old", encoding="utf-8")
    with pytest.raises(OSError, match="full"):
        write_half()
    assert [(path.name, path.read_text(encoding="utf-8")) for path in tmp_path.iterdir()] == [
        ("report.txt", "old")
    ]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("x = " + "{a=" * 3000 + "1" + "}" * 3000, "nested more than 32"),
        ("x = " + "[" * 40 + "]" * 40, "nested more than 32"),
        ('"a".' * 50_000 + "b = 1", "nested more than 32"),
        ("x = " + "7" * 9000, "thousands of digits"),
        ("[[change]]\n" * 1001, "the limit is 1,000"),
    ],
    ids=range(5),
)
def test_past_a_limit_the_survey_file_is_refused(tmp_path, more, words):
    sound = f'[survey]\nname = "{"a." * 99}"  # {"." * 99}\ncrs = "EPSG:32633"\n[shots]\nfiles = "*.sgy"\n'
    (tmp_path / "survey.toml").write_text(sound, encoding="utf-8")
    assert load_survey(tmp_path).survey.name == "a." * 99
    (tmp_path / "survey.toml").write_text(sound + more, encoding="utf-8")
    with pytest.raises(InputError, match=words):
        load_survey(tmp_path)
