"""Opening what a screen shows in the browser."""

import os
import subprocess
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING
from urllib.parse import urlencode

from fieldqc.folder import Folder

if TYPE_CHECKING:
    from fieldqc.web.server import Server


def _open(address: str) -> bool:
    """With no desktop, Python would start a text browser on top of the screens."""
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return False
    quiet = subprocess.DEVNULL
    subprocess.Popen(
        [sys.executable, "-P", "-m", "webbrowser", address], stdin=quiet, stdout=quiet, stderr=quiet
    )
    return True


class Browser:
    """Its server starts at the first use, on loopback, and ends with the screens."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._server: Server | None = None

    def show(self, view: Mapping[str, object]) -> str:
        from fieldqc.web.server import Server

        self._server = self._server or Server(self._folder).start()
        address = f"{self._server.url}#{urlencode({k: v for k, v in view.items() if v is not None})}"
        if _open(address):
            return f"Opening in the browser:\n{address}"
        return f"No desktop is here. On this computer, open\n{address}\nElsewhere, use `fieldqc serve`."

    def close(self) -> None:
        if self._server:
            self._server.stop()
