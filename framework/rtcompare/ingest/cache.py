"""The last good copy of each downloaded file."""

import json
import shutil
import time
import uuid
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from .address import Address
from .download import Downloader, DownloadError

_ABANDONED_AFTER_SECONDS = 6 * 3600


class DownloadCache:
    """New downloads wait apart from the good copies until `accept` says that they could be read."""

    def __init__(self, folder: Path, downloader: Downloader) -> None:
        self._folder = folder / "downloads"
        self._incoming = self._folder / f"incoming-{uuid.uuid4().hex}"
        self._downloader = downloader
        self._waiting: dict[Address, dict[str, str]] = {}

    @property
    def has_news(self) -> bool:
        return bool(self._waiting)

    def good_copy(self, address: Address) -> Path | None:
        path = _place(self._folder, address)
        return path if path.is_file() else None

    def age(self, copy: Path) -> str:
        return f"{datetime.fromtimestamp(copy.stat().st_mtime, UTC):%Y-%m-%d}"

    def newest(self, address: Address) -> Path:
        """What the publisher has now. Raises DownloadError."""
        good, target = self.good_copy(address), _place(self._incoming, address)
        conditions = self._conditions(address) if good else {}
        validators = self._downloader.download(address, target, conditions)
        if validators is None:
            return _place(self._folder, address)
        self._waiting[address] = validators
        return target

    def accept(self) -> None:
        """Makes the waiting downloads the good copies."""
        try:
            for address, validators in self._waiting.items():
                good, record = _place(self._folder, address), self._record(address)
                good.parent.mkdir(parents=True, exist_ok=True)
                # In this order, no crash leaves a copy beside another copy's validators.
                record.unlink(missing_ok=True)
                _place(self._incoming, address).replace(good)
                record.write_text(json.dumps(validators))
        except OSError as error:
            raise DownloadError(
                f"The cache cannot be written ({error.strerror})",
                "Free some space, or check the workspace's permissions.",
            ) from None

    def close(self) -> None:
        """Removes what was not accepted, and what killed runs left behind."""
        self._downloader.close()
        shutil.rmtree(self._incoming, ignore_errors=True)
        with suppress(OSError):
            for folder in self._folder.glob("incoming-*"):
                if time.time() - folder.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                    shutil.rmtree(folder, ignore_errors=True)

    def _record(self, address: Address) -> Path:
        return self._folder / f"{address.fingerprint}.json"

    def _conditions(self, address: Address) -> dict[str, str]:
        try:
            return dict(json.loads(self._record(address).read_text()))
        except (OSError, ValueError, TypeError):
            return {}


def _place(folder: Path, address: Address) -> Path:
    return folder / address.fingerprint / address.file_name
