"""Files that other programs have open too.

On Windows, whoever opens a file says what others may do with it meanwhile, and Python's own `open`
forbids them to rename or delete it. Its appending is also a seek and then a write, which two
processes can interleave.
"""

import errno
import io
import os
import sys
import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO

from fieldqc.errors import InputError

# From CreateFile's and the system error codes' documentation.
_READ, _APPEND = 0x8000_0000, 0x4
_SHARE_ALL = 0x7  # read, write and delete
_OPEN_EXISTING, _OPEN_ALWAYS = 3, 4
_SHARING_VIOLATION, _LOCK_VIOLATION = 32, 33
_FAR_BEYOND = 0x1000  # the high word of an offset: 16 TB
_LONGEST_TURN_S = 5.0


class OpenElsewhereError(InputError):
    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path}: is open in another program, or is read-only, so it and the files that go with it "
            "are as they were. Close it, and try again."
        )


if sys.platform == "win32":
    import ctypes
    import msvcrt
    from ctypes.wintypes import DWORD, HANDLE, LPCWSTR, LPVOID

    _create_file = ctypes.WinDLL("kernel32", use_last_error=True).CreateFileW
    _create_file.argtypes = LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE
    _create_file.restype = HANDLE

    _lock_file = ctypes.WinDLL("kernel32").LockFile
    _lock_file.argtypes = HANDLE, DWORD, DWORD, DWORD, DWORD

    def _take_turn(handle: int) -> None:
        """Appending is not one step everywhere: Wine finds the end, and then writes there.

        So appenders lock a byte far beyond the end until they close. One that hangs is not waited for.
        """
        deadline = time.monotonic() + _LONGEST_TURN_S
        while not _lock_file(handle, 0, _FAR_BEYOND, 1, 0) and time.monotonic() < deadline:
            time.sleep(0.001)

    def _opener(path: str, flags: int) -> int:
        access, creation = (_READ | _APPEND, _OPEN_ALWAYS) if flags & os.O_APPEND else (_READ, _OPEN_EXISTING)
        handle = _create_file(path, access, _SHARE_ALL, None, creation, 0, None)
        if handle == HANDLE(-1).value:
            code = ctypes.get_last_error()
            raise OSError(0, ctypes.FormatError(code).rstrip(". "), path, code)
        if flags & os.O_APPEND:
            _take_turn(handle)
        return msvcrt.open_osfhandle(handle, flags & os.O_APPEND | os.O_NOINHERIT)

else:

    def _opener(path: str, flags: int) -> int:
        return os.open(path, flags, 0o666)


def open_raw(path: Path) -> io.FileIO:
    """For reading. Its owner can still write, rename and delete it."""
    return io.FileIO(os.fspath(path), opener=_opener)


def open_shared(path: Path) -> BinaryIO:
    """Likewise, with a buffer."""
    return io.BufferedReader(open_raw(path))


def open_to_append(path: Path) -> BinaryIO:
    """Each flush lands whole at the file's end, whoever else appends. It can be read too."""
    return open(os.fspath(path), "ab+", opener=_opener)


def is_locked(error: OSError) -> bool:
    """Whether the file's writer keeps it, or a part of it, to itself for now."""
    if getattr(error, "winerror", None) in (_SHARING_VIOLATION, _LOCK_VIOLATION):
        return True
    # A locked part fails the read and not the opening. So does a Windows share that is mounted on Linux.
    return error.errno == errno.EBUSY or (error.errno == errno.EACCES and error.filename is None)


def replace_together(moves: Iterable[tuple[Path | None, Path]], aside: Path) -> None:
    """Move each file onto its target or, for None, remove the target: all of them, or none.

    `aside` is a folder on the same disk. The old files are left there, for the caller to remove.
    """
    with ExitStack() as undo:
        for number, (new, target) in enumerate(moves):
            if target.is_dir():  # it would be moved aside, and removed with all that it holds
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(target))
            try:
                with suppress(FileNotFoundError):
                    undo.callback(target.replace(aside / f"old-{number}").replace, target)
            except PermissionError:
                raise OpenElsewhereError(target) from None
            if new:
                undo.callback(new.replace(target).replace, new)
        undo.pop_all()
