"""What every test shares: the order of the files, and ways round work that a test does not look at."""

import gc
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from fieldqc.tuning import tune_process

tune_process()

# These go first, so that no worker is left alone with one of them at the end.
SLOW = (
    "test_commands.py",
    "recorder/test_live.py",
    "bench/test_bench.py",
    "recorder/test_verdicts.py",
    "screens/",
    "report/",
    "export/",
    "pings/",
    "spreads/",
    "refraction/",
    "ground/",
    "timing/",
)


def pytest_configure(config):
    config.option.loadscopereorder = False  # xdist would start with the files that have most tests


def pytest_collection_modifyitems(items):
    def rank(item):
        name = item.nodeid.removeprefix("tests/")
        return next((n for n, start in enumerate(SLOW) if name.startswith(start)), len(SLOW))

    items.sort(key=rank)


def pytest_collection_finish():
    gc.freeze()  # each export collects garbage, and would go through every module and test to do it


@pytest.fixture(scope="session", autouse=True)
def _new_logs_are_copies(tmp_path_factory):
    """The migrations take a tenth of a second, and the tests make hundreds of logs. So they are run once,
    and each new log starts as a copy. A recorder in a process of its own still makes its log itself."""
    from fieldqc.log import writer  # numpy must load after `tune_process`

    blank, connect = tmp_path_factory.mktemp("blank") / "survey.db", writer.connect
    writer.open_writer(blank).close()

    def connect_to_a_copy(path, mode):
        if not path.exists():
            with suppress(OSError):  # SQLite then meets the same fault
                shutil.copyfile(blank, path.with_suffix(".blank")).replace(path)
        return connect(path, mode)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writer, "connect", connect_to_a_copy)
        yield


@pytest.fixture
def no_pictures(monkeypatch):
    """Figures are still built, but not rendered, which is most of a command's time."""

    def savefig(figure, to, dpi=100, **_):
        if isinstance(to, Path):
            to.touch()
        else:  # a report asks for the pixels
            width, height = (int(inches * dpi) for inches in figure.get_size_inches())
            to.write(bytes(4 * width * height))

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", savefig)


@pytest.fixture
def no_figures(monkeypatch):
    """A report with its words alone. The figures take most of its time."""
    monkeypatch.setattr("fieldqc.deliver.report.plates.Plates.drawn", lambda *_: [])
