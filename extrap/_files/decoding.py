"""The one place where users' files become text, however they were saved."""

import codecs
import importlib
import io
import os
import sys
from typing import IO, Any

from extrap import _limits
from extrap._errors import FileError, InputError, LimitError
from extrap._files.saved.atomic import as_path

STANDARD_INPUT = "-"

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_COMPRESSED = {b"\x1f\x8b": "gzip", b"BZh91AY": "bz2", b"\xfd7zXZ\0": "lzma"}


def label(source: Any) -> str:
    """How messages name a source."""
    return "standard input" if _is_standard_input(source) else str(as_path(source))


def is_file(name: str) -> bool:
    """Whether text names something readable. An expression may be no valid name at all."""
    return os.path.exists(name) and not os.path.isdir(name)


def read_text(source: Any, encoding: str | None = None) -> str:
    return decode(read_bytes(source), label(source), encoding)


def read_bytes(source: Any) -> bytes:
    """The content of a path, or of standard input for "-", decompressed if need be."""
    name = label(source)
    try:
        if _is_standard_input(source):
            data = _read_standard_input()
        else:
            with open(as_path(source), "rb") as file:
                data = _read_limited(file, name)
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise FileError(f"cannot read {name}: {cause}. Check the name and the folder.") from error
    for magic, module in _COMPRESSED.items():
        if data.startswith(magic):
            return _decompress(data, module, name)
    return data


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Text with Unix line ends. A byte-order mark outranks `encoding`."""
    marked = next((e for mark, e in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_wide_encoding(data)
    try:
        text = data.decode(chosen) if chosen else _decode_narrow(data)
    except UnicodeError:
        raise InputError(
            f"{name} is not valid {chosen} text. Save it as UTF-8, or name its real encoding "
            f"with {option('encoding', 'cp1252')}."
        ) from None
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"{encoding!r:.40} is not a known encoding. Use a name like utf-8, cp1252 or shift_jis."
        ) from None
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Save it as plain text.")
    return clean(text)


def clean(text: str) -> str:
    """Text without byte-order marks and DOS's end mark, and with Unix line ends."""
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def option(name: str, value: str) -> str:
    """An option as both Python and the command line spell it."""
    return f'{name}="{value}" (--{name} {value})'


def _is_standard_input(source: Any) -> bool:
    return isinstance(source, str) and source == STANDARD_INPUT


def _read_standard_input() -> bytes:
    if sys.stdin is None:
        raise InputError("standard input is closed. Give the name of a file.")
    if hasattr(sys.stdin, "buffer"):
        return _read_limited(sys.stdin.buffer, "standard input")
    text = sys.stdin.read(_limits.FILE_BYTES + 1)
    return _read_limited(io.BytesIO(text.encode(errors="replace")), "standard input")


def _read_limited(file: IO[bytes], name: str) -> bytes:
    data = file.read(_limits.FILE_BYTES + 1)
    if len(data) > _limits.FILE_BYTES:
        raise LimitError(
            f"{name} holds more than the limit of {_limits.FILE_BYTES // 2**20} MiB. "
            "Check that it is the right file, or shorten it."
        )
    return data


def _decompress(data: bytes, module: str, name: str) -> bytes:
    try:
        with importlib.import_module(module).open(io.BytesIO(data), "rb") as file:
            return _read_limited(file, name)
    except LimitError:
        raise
    except Exception as error:  # Each decompressor has exceptions of its own.
        raise InputError(f"{name} is a damaged compressed file. Save it again.") from error


def _unmarked_wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, which show in mostly-ASCII text as zero bytes at regular places."""
    head = data[:4096]
    zero = tuple(2 * head[i::4].count(0) > len(head[i::4]) for i in range(4))
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((zero[0], zero[1], zero[2], zero[3]))


def _decode_narrow(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Code pages agree on ASCII, so a wrong guess garbles only titles and comments. The dash
        # is kept for its use as a minus; any other byte in a number or a formula is refused.
        return data.decode("latin-1").translate(_LEGACY)


_LEGACY = dict.fromkeys(range(128, 256), "\ufffd") | {0x92: "'", 0x96: "-", 0xA0: "\xa0"}
