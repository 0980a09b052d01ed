"""Following a glob over a tree that grows to many thousands of files, at a steady cost a poll.

File times and change notices are not to be trusted on a network share, so this only lists: the
folders where files lately came, often, and all the others in turn.
"""

import os
import re
from collections import deque
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import takewhile
from pathlib import Path

_NAMES_A_POLL = 250  # listed, on average, for each busy folder and for all the quiet ones together
_LISTING_NAMES = 50  # what opening a folder costs, in names
_BUSY_FOLDERS = 4
_LAST_NUMBER = re.compile(r"([0-9]+)([^0-9]*(?:\.\w+)?)$")


@dataclass
class _Folder:
    parts: set[int]  # those of the pattern that a name here may match
    names: set[str] = field(default_factory=set)
    files: set[str] = field(default_factory=set)
    newest: str = ""
    due: int = 0

    @property
    def cost(self) -> int:
        return len(self.names) + _LISTING_NAMES


class Watch:
    """`*`, `?`, `[0-9]` and `**`, in any letter case. Hidden names match only if asked for."""

    def __init__(self, base: Path, pattern: str) -> None:
        parts = Path(pattern).parts or ("*",)
        fixed = list(takewhile(lambda part: not re.search(r"[*?[]", part), parts[:-1]))
        self.root = base.joinpath(*fixed)
        self._parts = [part.lower() for part in parts[len(fixed) :]] + ["*"] * (parts[-1] == "**")
        self._folders = {self.root: _Folder(self._reachable({0}))}
        self._turn = deque([self.root])
        self._queued = {self.root}
        self._busy: dict[Path, None] = {}
        self._polls = self._credit = 0

    def matches(self, file: Path) -> bool:
        """Whether the pattern takes this path, be the file there or not."""
        if not file.is_relative_to(self.root):
            return False
        parts = {0}
        for name in file.relative_to(self.root).parts:
            parts = self._after(_Folder(self._reachable(parts)), name)
        return len(self._parts) in parts

    def has(self, file: Path) -> bool:
        """Whether the last listing showed it."""
        folder = self._folders.get(file.parent)
        return folder is not None and file.name in folder.files

    def changes(self, everywhere: bool = False) -> list[Path]:
        """Matching files that have come or gone since the last call."""
        self._polls += 1
        found: list[Path] = []
        for path in list(self._folders) if everywhere else self._due():
            self._list(path, found)
        for path in self._busy:
            self._guess(path, found)
        return found

    def _due(self) -> list[Path]:
        # A new line's folder appears beside a busy one, or beside one of its parents.
        near = {self.root, *self._busy, *(up for path in self._busy for up in path.parents)}
        due = [path for path in near if path in self._folders and self._folders[path].due <= self._polls]
        self._credit = min(self._credit, 0) + _NAMES_A_POLL
        for _ in range(len(self._turn)):
            if self._credit <= 0:
                break
            if (path := self._turn.popleft()) not in self._folders:
                self._queued.remove(path)
                continue
            self._turn.append(path)
            if path not in near:
                due.append(path)
            self._credit -= _LISTING_NAMES if path in near else self._folders[path].cost
        return sorted(due)

    def _reachable(self, parts: set[int]) -> set[int]:
        """`**` may stand for no folder at all."""
        for index, part in enumerate(self._parts):
            if index in parts and part == "**":
                parts.add(index + 1)
        return parts

    def _after(self, folder: _Folder, name: str) -> set[int]:
        """How far into the pattern a name takes us."""
        return {
            index + (part != "**")
            for index, part in enumerate(self._parts)
            if index in folder.parts
            and (part == name.lower() or fnmatchcase(name.lower(), part))
            and name.startswith(".") <= part.startswith(".")
        }

    def _list(self, path: Path, found: list[Path]) -> None:
        if (folder := self._folders.get(path)) is None:
            return
        try:
            names = set(os.listdir(path))  # noqa: PTH208 (a Path for each name costs ten times as much)
        except OSError:
            names = set()
        came, went = sorted(names - folder.names), folder.names - names
        folder.names, folder.due = names, self._polls + 1 + len(names) // _NAMES_A_POLL
        for name in came:
            self._add(path, folder, name, found)
        for name in went:
            self._remove(path / name, folder, found)

    def _add(self, path: Path, folder: _Folder, name: str, found: list[Path]) -> None:
        after, child = self._after(folder, name), path / name
        if not after:
            return
        if not os.path.isdir(child):  # noqa: PTH112 (Path.is_dir raises on a share that is failing)
            if len(self._parts) in after:
                folder.files.add(name)
                folder.newest = max(folder.newest, name, key=lambda text: (len(text), text))
                found.append(child)
                self._heat(path)
        elif (inner := after - {len(self._parts)}) and not path.resolve().is_relative_to(child.resolve()):
            self._folders[child] = _Folder(self._reachable(inner))
            if child not in self._queued:
                self._queued.add(child)
                self._turn.append(child)
            self._heat(child)
            self._list(child, found)

    def _remove(self, child: Path, folder: _Folder, found: list[Path]) -> None:
        if child.name in folder.files:
            folder.files.remove(child.name)
            found.append(child)
        elif inner := self._folders.pop(child, None):
            self._busy.pop(child, None)
            for name in inner.names:
                self._remove(child / name, inner, found)

    def _heat(self, path: Path) -> None:
        self._busy.pop(path, None)
        self._busy[path] = None
        if len(self._busy) > _BUSY_FOLDERS:
            del self._busy[next(iter(self._busy))]

    def _guess(self, path: Path, found: list[Path]) -> None:
        """A large folder is seldom listed, but its next file is most often the next number."""
        folder = self._folders[path]
        while match := _LAST_NUMBER.search(folder.newest):
            name = folder.newest[: match.start()] + f"{int(match[1]) + 1:0{len(match[1])}}" + match[2]
            if name in folder.names or len(self._parts) not in self._after(folder, name):
                return
            if not os.path.isfile(path / name):  # noqa: PTH113
                return
            folder.names.add(name)
            folder.files.add(name)
            folder.newest = name
            found.append(path / name)
