"""What a source is handed: the user's selection, and its files from a disk or a server."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..model import InputError, Region
from ..model.source import NoteKind
from .address import Address
from .cache import DownloadCache
from .download import DownloadError, NotPublished

MAX_FOLDER_FILES = 100_000
_MAX_FOLDER_DEPTH = 3


class NotInFolder(InputError, FileNotFoundError):
    """The user's folder lacks a file that the source asked for."""


@dataclass(frozen=True)
class Selection:
    regions: tuple[str, ...]
    level: int
    options: Any
    pathogens: tuple[str, ...] = ()

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(self.regions)


class Request:
    """The half of `SourceRequest` that does not depend on where the files are."""

    def __init__(self, selection: Selection) -> None:
        self.regions, self.level = selection.regions, selection.level
        self.options, self.pathogens = selection.options, selection.pathogens
        self.table: Any = None
        self._keys = selection.keys
        self.notes: dict[str, NoteKind] = {}
        self.files: dict[str, Path] = {}
        """Every file that the source was given, by its name in the manifest."""

    def wants(self, region: Region) -> bool:
        return region.key in self._keys if self._keys else region.level <= self.level

    def note(self, message: str, *, kind: NoteKind = "assumption") -> None:
        self.notes[" ".join(str(message).split())] = kind

    def local_files(self) -> list[Path] | None:
        raise NotImplementedError

    def fetch(self, name: str) -> Path:
        raise NotImplementedError


class LocalRequest(Request):
    def __init__(self, selection: Selection, path: Path) -> None:
        super().__init__(selection)
        self._path = path
        self._stands_for: str | None = None

    def local_files(self) -> list[Path]:
        if not self._path.is_dir():
            self.files[self._path.name] = self._path
            return [self._path]
        found = files_under(self._path)
        if not found:
            raise InputError(f"The folder {self._path} is empty. Put the source's files in it.")
        self.files.update({path.relative_to(self._path).as_posix(): path for path in found})
        return found

    def fetch(self, name: str) -> Path:
        if not self._path.is_dir():
            # A single file stands for the first one that the source asks for.
            self._stands_for = self._stands_for or name
            if name == self._stands_for:
                return self.local_files()[0]
            raise NotInFolder(f"The source also needs {name}. Give a folder with all its files.")
        for relative in (name, name.rpartition("/")[2]):
            if (self._path / relative).is_file():
                return self.files.setdefault(relative, self._path / relative)
        raise NotInFolder(f"The folder {self._path} has no {name}. Check the path.")


class RemoteRequest(Request):
    def __init__(
        self,
        selection: Selection,
        address: Address,
        cache: DownloadCache,
        *,
        single_table: bool,
        cache_only: str = "",
    ) -> None:
        """`cache_only` is the reason, if there is one, not to ask the server."""
        super().__init__(selection)
        self._address, self._cache = address, cache
        self._single_table, self._cache_only = single_table, cache_only
        self._stands_for: str | None = None
        self._stand_ins: list[tuple[str, str]] = []

    @property
    def stale(self) -> str:
        """Why cached copies stood in for the publisher's, if any did."""
        if not self._stand_ins:
            return ""
        oldest = min(day for _, day in self._stand_ins)
        return f"{self._stand_ins[0][0]}. Using the copy downloaded on {oldest}."

    def local_files(self) -> list[Path] | None:
        if not self._single_table:
            return None
        return [self._file(self._address.file_name, self._address)]

    def fetch(self, name: str) -> Path:
        if not self._address.names_a_table:
            return self._file(name.partition("?")[0], self._address.joined(name), name)
        self._stands_for = self._stands_for or name
        if name != self._stands_for:
            raise NotPublished(f"The source also needs {name}", "Give the base address instead.")
        return self._file(self._address.file_name, self._address)

    def _file(self, name: str, address: Address, full_name: str = "") -> Path:
        if "?" in full_name:
            name = f"{name} ({address.fingerprint[:8]})"
        if name not in self.files:
            self.files[name] = self._obtain(address)
        return self.files[name]

    def _obtain(self, address: Address) -> Path:
        good = self._cache.good_copy(address)
        reason = self._cache_only
        if not reason:
            try:
                return self._cache.newest(address)
            except DownloadError as error:
                if good is None:
                    raise
                reason = error.cause
        if good is None:
            raise DownloadError(
                f"{reason}, and {address} is not in the cache",
                "Run once with the network, or give a local copy.",
            )
        self._stand_ins.append((reason, self._cache.age(good)))
        return good


def files_under(folder: Path) -> list[Path]:
    """Hidden files, and the lock files of open spreadsheets, are left out."""
    found: list[Path] = []
    for parent, folders, names in os.walk(folder):
        deep = len(Path(parent).relative_to(folder).parts) >= _MAX_FOLDER_DEPTH
        folders[:] = [name for name in folders if not deep and not name.startswith((".", "__"))]
        paths = (Path(parent, name) for name in names if not name.startswith((".", "~$")))
        found += filter(Path.is_file, paths)
        if len(found) > MAX_FOLDER_FILES:
            raise InputError(
                f"The folder {folder} holds over {MAX_FOLDER_FILES:,} files. "
                "Name the folder that has only the source's files."
            )
    return sorted(found)
