"""JSON: a list of records, bare or under a key, or one record a line."""

import json
import re
from typing import Any

import numpy as np
import pyarrow as pa

from ...model import InputError
from .blocks import Block, Wanted, selected, tidy_block
from .files import JSON_PREAMBLE
from .workbook import cell_text


def read_records(text: str, name: str, wanted: Wanted) -> Block:
    text = re.sub(f"^{JSON_PREAMBLE}", "", text, count=1).rstrip().removesuffix("```")
    records = _records(_parsed(text, name))
    if not records:
        raise InputError(
            f"{name} is JSON without a list of records ({' '.join(text[:200].split())[:60]!r}). "
            'Check the address, or write it like [{"date": "2020-03-31", "cases": 5}].'
        )
    keys = list(dict.fromkeys(key for record in records for key in record))
    headers = [" ".join(key.split()) for key in keys]
    positions = selected(headers, wanted)
    try:
        columns = [
            pa.array([cell_text(record.get(keys[p])) for record in records], pa.string())
            for p in positions
        ]
    except UnicodeError:
        raise InputError(f"{name} holds broken characters. Export it again as UTF-8.") from None
    return tidy_block(headers, positions, columns, np.arange(1, len(records) + 1))


def _parsed(text: str, name: str) -> Any:
    try:
        try:
            return json.loads(text, strict=False)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in text.split("\n") if line.strip()]
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(
            f"{name} is JSON that is cut off or malformed{where}. Download or export it again."
        ) from None


def _records(document: Any) -> list[dict[str, Any]]:
    lists = document.values() if isinstance(document, dict) else [document]
    tables = [
        found
        for found in lists
        if isinstance(found, list) and all(isinstance(record, dict) for record in found)
    ]
    return max(tables, key=len) if tables else []
