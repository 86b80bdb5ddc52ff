"""The benchmark's cache. A file that is missing or damaged only costs time."""

import hashlib
import io
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..model import Estimator, Scenario
from ..registry import framework_digest
from .answers import Answers, Entry

# A change to this code outdates everything cached.
CODE = ("scoring", "ingest/repair")
# Older results of the same thing are kept, so that going back to other settings is free.
VERSIONS_KEPT = 4
ARRAYS = ("final", "final_flags", "recent", "recent_flags", "status", "seconds")
DAMAGED = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error)


def digest(*parts: object) -> str:
    text = json.dumps([framework_digest(CODE), *parts], sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def estimator_key(estimator: Estimator, parameters: Mapping[str, Any]) -> str:
    values = estimator.parse(parameters).model_dump()
    return digest(estimator.name, estimator.version, estimator.signals, estimator.estimand, values)


def scenario_key(scenario: Scenario) -> str:
    misled = scenario.told is not None
    return digest(scenario.name, scenario.version, scenario.window, scenario.random, misled)


@dataclass(frozen=True)
class Cache:
    """Results under a subject, such as an estimator on a scenario, and a key of their inputs."""

    folder: Path | None

    def load_answers(self, subject: str, key: str, blank: Mapping[Entry, Answers]) -> bool:
        """Fill in one estimator's blank answers, all or none."""
        if (content := self._read(subject, key)) is None:
            return False
        try:
            with np.load(io.BytesIO(content)) as archive:
                arrays = dict(archive)
            reasons = json.loads(arrays["reasons"].item())
            pairs = [
                (getattr(answers, name), arrays[f"{number}.{name}"])
                for number, answers in enumerate(blank.values())
                for name in ARRAYS
            ]
        except DAMAGED:
            return False
        for empty, stored in pairs:
            empty[...] = stored
        for answers, listed in zip(blank.values(), reasons, strict=True):
            answers.reasons.update({(replicate, view): text for replicate, view, text in listed})
        return True

    def save_answers(self, subject: str, key: str, answered: Mapping[Entry, Answers]) -> None:
        if self.folder is None:
            return
        arrays = {
            f"{number}.{name}": getattr(answers, name)
            for number, answers in enumerate(answered.values())
            for name in ARRAYS
        }
        reasons = [
            [[*where, text] for where, text in answers.reasons.items()]
            for answers in answered.values()
        ]
        content = io.BytesIO()
        np.savez_compressed(content, reasons=json.dumps(reasons), **arrays)
        self._write(subject, key, content.getvalue())

    def load_tables(self, key: str) -> dict[str, pd.DataFrame] | None:
        if (content := self._read("tables", key)) is not None:
            with suppress(*DAMAGED), zipfile.ZipFile(io.BytesIO(content)) as archive:
                names = archive.namelist()
                return {name: pd.read_parquet(io.BytesIO(archive.read(name))) for name in names}
        return None

    def save_tables(self, key: str, tables: Mapping[str, pd.DataFrame]) -> None:
        if self.folder is None:
            return
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, table in tables.items():
                archive.writestr(name, table.to_parquet())
        self._write("tables", key, content.getvalue())

    def _read(self, subject: str, key: str) -> bytes | None:
        if self.folder is not None:
            file = self.folder / f"{subject}-{key}.zip"
            with suppress(OSError):
                content = file.read_bytes()
                with suppress(OSError):
                    file.touch()
                return content
        return None

    def _write(self, subject: str, key: str, content: bytes) -> None:
        assert self.folder
        draft = self.folder / f"{subject}-{key}.{os.getpid()}.draft"
        try:
            with suppress(OSError):
                self.folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(content)
                draft.replace(self.folder / f"{subject}-{key}.zip")
                ours = self.folder.glob(f"{subject}-{'[0-9a-f]' * len(key)}.*")
                for file in sorted(ours, key=lambda file: -file.stat().st_mtime_ns)[VERSIONS_KEPT:]:
                    file.unlink()
        finally:
            with suppress(OSError):
                draft.unlink()
