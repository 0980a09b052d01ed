import pytest
from matplotlib.figure import Figure


@pytest.fixture
def no_pictures(monkeypatch):
    """Figures are still built, but not rendered, which is most of a command's time."""
    monkeypatch.setattr(Figure, "savefig", lambda _, path, **__: path.touch())
