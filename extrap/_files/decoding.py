"""The one place where users' files become text, however they were saved."""

import codecs
import importlib
import io
import os
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import chain
from typing import IO, Any

from extrap import _limits
from extrap._errors import FileError, InputError, LimitError
from extrap._files.saved.atomic import as_path

STANDARD_INPUT = "-"
_BLOCK = 2**18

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
    return b"".join(limited(read_blocks(source), label(source)))


def read_blocks(source: Any) -> Generator[bytes, None, None]:
    """The same as it streams, without a limit."""
    name = label(source)
    try:
        with _opened(source) as file:
            start = file.read(_BLOCK)
            module = next((m for magic, m in _COMPRESSED.items() if start.startswith(magic)), None)
            if module:
                yield from _decompressed(_Resumed(start, file), module, name)
            else:
                yield start
                # At a terminal, reading past the end would wait for a second end.
                yield from _blocks(file) if len(start) == _BLOCK else ()
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise FileError(f"cannot read {name}: {cause}. Check the name and the folder.") from error


def limited(blocks: Iterable[bytes], name: str, limit: int | None = None) -> Iterator[bytes]:
    """The blocks, until they pass a number of bytes: by default that for a file read whole."""
    size, limit = 0, limit or _limits.FILE_BYTES
    for block in blocks:
        if (size := size + len(block)) > limit:
            raise LimitError(
                f"{name} holds more than the limit of {limit // 2**20} MiB. "
                "Check that it is the right file, or shorten it."
            )
        yield block


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Text with Unix line ends. A byte-order mark outranks `encoding`."""
    chosen = _encoding_of(data, encoding)
    with _decoding(name, chosen):
        return _checked(data.decode(chosen) if chosen else _decode_narrow(data), name)


def decode_blocks(blocks: Iterator[bytes], name: str, encoding: str | None) -> Iterator[str]:
    """The same as it streams. Labels that differ in an unknown code page stay different."""
    start = next(blocks, b"")
    chosen = _encoding_of(start, encoding)
    with _decoding(name, chosen):
        b"    ".decode(chosen or "utf-8", "ignore")  # which refuses codecs that are not for text
        decoder = codecs.getincrementaldecoder(chosen or "utf-8")("strict" if chosen else _WESTERN)
    lines = io.IncrementalNewlineDecoder(decoder, translate=True)
    for block in chain([start], blocks, [b""]):
        with _decoding(name, chosen):
            text = lines.decode(block, final=not block)
        yield _checked(text, name)


def clean(text: str) -> str:
    """Text without byte-order marks and DOS's end mark, and with Unix line ends."""
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def option(name: str, value: str) -> str:
    """An option as both Python and the command line spell it."""
    return f'{name}="{value}" (--{name} {value})'


def _is_standard_input(source: Any) -> bool:
    return isinstance(source, str) and source == STANDARD_INPUT


def _opened(source: Any) -> AbstractContextManager[IO[bytes]]:
    if not _is_standard_input(source):
        return open(as_path(source), "rb")
    if sys.stdin is None:
        raise InputError("standard input is closed. Give the name of a file.")
    if hasattr(sys.stdin, "buffer"):
        return nullcontext(sys.stdin.buffer)
    return io.BytesIO(sys.stdin.read(_limits.FILE_BYTES + 1).encode(errors="replace"))


class _Resumed:
    """A file whose start was already read, since a pipe cannot go back."""

    def __init__(self, start: bytes, file: IO[bytes]) -> None:
        self._start, self._file = io.BytesIO(start), file

    def read(self, size: int) -> bytes:
        return self._start.read(size) or self._file.read(size)


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: file.read(_BLOCK), b"")


def _decompressed(packed: _Resumed, module: str, name: str) -> Iterator[bytes]:
    try:
        with importlib.import_module(module).open(packed, "rb") as file:
            yield from _blocks(file)
    except Exception as error:  # Each decompressor has exceptions of its own.
        raise InputError(f"{name} is a damaged compressed file. Save it again.") from error


def _encoding_of(data: bytes, given: str | None) -> str | None:
    marked = next((e for mark, e in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    return marked or given or _unmarked_wide_encoding(data)


@contextmanager
def _decoding(name: str, encoding: str | None) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except UnicodeError:
        raise InputError(
            f"{name} is not valid {encoding} text. Save it as UTF-8, or name its real encoding "
            f"with {option('encoding', 'cp1252')}."
        ) from None
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"{encoding!r:.40} is not a known encoding. Use a name like utf-8, cp1252 or shift_jis."
        ) from None


def _checked(text: str, name: str) -> str:
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Save it as plain text.")
    return clean(text)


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


def _as_western(error: Any) -> tuple[str, int]:
    """Bytes that are not UTF-8, as Windows' commonest code page has them."""
    stray = error.object[error.start : error.end]
    return stray.decode("cp1252", "backslashreplace"), error.end


_WESTERN = "extrap-western"
codecs.register_error(_WESTERN, _as_western)
