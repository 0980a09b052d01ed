"""Keeping the computer from sleeping. The screen may still go dark."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x8000_0000, 0x1


@contextmanager
def kept_awake() -> Iterator[None]:
    """The request ends with this process, however that ends."""
    with ExitStack() as stack:
        if sys.platform == "win32":
            import ctypes

            ask = ctypes.WinDLL("kernel32").SetThreadExecutionState
            ask(ctypes.c_uint32(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
            stack.callback(ask, ctypes.c_uint32(_ES_CONTINUOUS))
        else:
            # `cat` lasts until its pipe is closed.
            command = ["systemd-inhibit", "--what=sleep:idle", "--who=fieldqc", "--why=Recording", "cat"]
            unheard = subprocess.DEVNULL
            with suppress(OSError):  # with no systemd, nothing puts a computer to sleep unasked
                stack.enter_context(
                    subprocess.Popen(
                        command, stdin=subprocess.PIPE, stdout=unheard, stderr=unheard, start_new_session=True
                    )
                )
        yield
