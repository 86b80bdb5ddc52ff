"""Open a file, tell its format from its content, and decode its text."""

import codecs
import gzip
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import Literal

from ...model import InputError

MAX_FILE_BYTES = 500_000_000
"""For a table that is held in memory whole."""
MAX_STREAM_BYTES = 8_000_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_SHEET_CELLS = 30_000_000
BLOCK_BYTES = 8_000_000
"""A part of a stream, whose dates and numbers have only each other to go by."""
SMALL_BLOCK_BYTES = 2_000_000
"""For a table whose parts are joined. Parsing a block takes several times its size."""
JSON_PREAMBLE = r"\s*(?:(?:```|//).*\n\s*)*"
"""A code fence or comments."""

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "koi8_r"]
_CODE_PAGES += ["cp932", "cp949", "gb18030", "big5"]
_MARKUP = re.compile(r"\s*<(!doctype|!--|\?xml|(html|head|body|title|h1|div|meta|error)\b)", re.I)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """For UTF-8 that someone has edited with a Windows program."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


_STRAY_BYTES = "rtcompare.stray_bytes"
codecs.register_error(_STRAY_BYTES, _as_western)


@contextmanager
def opened(path: Path, name: str, limit: int) -> Iterator[BufferedIOBase]:
    """The file's bytes, unpacked if it is gzipped."""
    try:
        if path.is_dir():
            raise InputError(f"{name} is a folder. Name a table in it.")
        if path.stat().st_size > limit:
            raise too_large(name, limit)
        with path.open("rb") as stream:
            yield gzip.GzipFile(fileobj=stream) if stream.peek(2)[:2] == b"\x1f\x8b" else stream
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check the path.") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{name} is cut off or damaged. Download or pack it again.") from None
    except OSError as error:
        raise InputError(
            f"{name} cannot be read ({error.strerror}). Check the path and its permissions."
        ) from None


def too_large(name: str, limit: int) -> InputError:
    return InputError(
        f"{name} is over the limit of {limit / 1e6:,.0f} MB. "
        "Keep only the rows and columns that you need."
    )


def chunks(stream: BufferedIOBase, name: str, limit: int, length: int) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(length):
        size += len(chunk)
        if size > limit:
            raise too_large(name, limit)
        yield chunk


def is_workbook(head: bytes) -> bool:
    return head.startswith(_WORKBOOKS)


def is_parquet(head: bytes) -> bool:
    return head.startswith(b"PAR1") and not head[4:5].isalnum()


def text_format(text: str, name: str) -> Literal["json", "delimited"]:
    """What the start of a text holds. Refuses what is no table at all."""
    head = text[:4096]
    if not text.strip():
        raise InputError(f"{name} is empty. Export or download it again.")
    if head.startswith("%PDF-") or len(re.findall(r"[\x00-\x08\x0e-\x19]", head)) > len(head) / 200:
        raise InputError(f"{name} is a binary file, not a table. Save it as CSV or XLSX.")
    if head.startswith("version https://git-lfs"):
        raise InputError(f"{name} is a Git LFS pointer, not the table. Run `git lfs pull`.")
    if _MARKUP.match(head):
        title = re.search(r"<title>\s*([^<]+?)\s*</title>", head, re.I)
        about = f" ({' '.join(title[1].split())[:60]!r})" if title else ""
        raise InputError(
            f"{name} is an HTML or XML page{about}, not a table. "
            "Download the raw file, or check the address."
        )
    return "json" if re.match(JSON_PREAMBLE + r'(\{\s*["}]|\[\s*[\[{\]])', head) else "delimited"


def decoded(
    parts: Iterator[bytes], name: str, encoding: str | None, notes: list[str]
) -> Iterator[str]:
    """The text in pieces, with no byte-order mark and with `\\n` for every kind of line end."""
    part = next(parts, b"")
    known = _marked_encoding(part) or encoding
    try:
        "".encode(known or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding {known!r}. Try utf-8 or cp1252.") from None
    decoder = codecs.getincrementaldecoder(known or "utf-8")()
    held, first = "", True
    while part:
        try:
            text = decoder.decode(part)
        except UnicodeDecodeError:
            if known and known != "utf-8":
                raise InputError(f"{name} is not {known} text. Save it as UTF-8.") from None
            guess = _code_page(part)
            notes.append(f"{name} is not valid UTF-8. It is read as {guess}: check its accents.")
            errors = _STRAY_BYTES if guess == "utf-8" else "replace"
            decoder = codecs.getincrementaldecoder(guess)(errors=errors)
            text = decoder.decode(part.removeprefix(codecs.BOM_UTF8))
        text = held + (text.lstrip("\ufeff") if first else text)
        part, first = next(parts, b""), False
        # A piece may end between the two characters of a Windows line end.
        held = "\r" if part and text.endswith("\r") else ""
        text = text.removesuffix(held)
        if not text.isascii():
            text = unicodedata.normalize("NFC", text)
        yield text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    if decoder.getstate()[0]:
        raise InputError(f"{name} is cut off inside a character. Download or export it again.")


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    return None


def _code_page(part: bytes) -> str:
    """The likeliest legacy encoding. Digits and separators are the same in all of them."""
    runs = re.findall(rb"[\x80-\xff]+", part)[:10_000]
    if sum(run.decode(errors="ignore").encode() == run for run in runs) > len(runs) / 2:
        return "utf-8"
    kana = sum(run[0] in b"\x82\x83" for run in runs)
    # Western text has single accents among plain letters, too few for statistics to go by.
    if kana + sum(len(run) > 2 for run in runs) <= len(runs) / 5:
        return "cp1252"
    from charset_normalizer import from_bytes

    words = re.findall(rb"[\x80-\xff][\x40-\xff]*", part)[:10_000]
    best = from_bytes(b" ".join(dict.fromkeys(words)), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
