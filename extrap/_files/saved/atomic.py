"""Files that appear whole or not at all, compressed if their name says so."""

import errno
import importlib
import io
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from extrap._errors import ExtrapError, FileError, InputError

COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or not str(path) or "\0" in str(path):
        raise InputError(f"expected the name of a file, not {path!r:.40}.")
    return Path(path)


def format_suffix(path: Any, allowed: tuple[str, ...]) -> str:
    """The suffix under any compression suffix, which must be one of `allowed`."""
    target = as_path(path)
    name = Path(target.stem) if target.suffix.lower() in COMPRESSORS else target
    if name.suffix.lower() not in allowed:
        raise InputError(
            f"cannot tell the format of {target}. End its name in {' or '.join(allowed)}, "
            f"and add {', '.join(COMPRESSORS)} to compress it."
        )
    return name.suffix.lower()


def make_folder(path: Any) -> Path:
    folder = as_path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _write_error(folder, error) from error
    return folder


def require_space(path: Any, size: float) -> None:
    """Refuse at once a file that is read-only, or that the disk cannot hold."""
    try:
        _require_writable(as_path(path))
        free = shutil.disk_usage(as_path(path).resolve().parent).free
    except FileError:
        raise
    except OSError as error:
        raise _write_error(path, error) from error
    if size > free:
        raise FileError(
            f"{path} would take about {size / 1e9:,.1f} GB, and its disk has {free / 1e9:,.1f} GB "
            "free. Write fewer terms or digits, or choose another disk."
        )


@contextmanager
def writing(path: Any) -> Iterator[IO[str]]:
    """Yield a UTF-8 text file that replaces `path` only if the block finishes."""
    compressor = COMPRESSORS.get(as_path(path).suffix.lower())
    with writing_bytes(path) as raw:
        stream: Any = raw
        if compressor == "gzip":
            import gzip

            # Digits compress no better at higher levels, only more slowly.
            stream = gzip.GzipFile(filename="", mode="wb", fileobj=raw, compresslevel=1, mtime=0)
        elif compressor:
            stream = importlib.import_module(compressor).open(raw, "wb")
        with io.TextIOWrapper(stream, "utf-8", errors="backslashreplace", newline="") as text:
            yield text


@contextmanager
def writing_bytes(path: Any) -> Iterator[IO[bytes]]:
    """Yield a binary file that replaces `path` only if the block finishes."""
    target = as_path(path)
    try:
        if target.exists() and not target.is_file():
            # A pipe or a device must be written to, never replaced.
            with open(target, "wb") as device:
                yield device
        else:
            _require_writable(target)
            with _replacing(target.resolve()) as file:
                yield file
    except (ExtrapError, BrokenPipeError):
        raise
    except OSError as error:
        raise _write_error(target, error) from error


def _require_writable(target: Path) -> None:
    """Replacing a file needs only the folder's permission, and root passes every test of access."""
    if target.is_file() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise FileError(
            f"cannot write {target}: the file is read-only. Choose another name, or make it "
            "writable."
        )


@contextmanager
def _replacing(target: Path) -> Iterator[IO[bytes]]:
    partial = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.partial")
    try:
        with open(partial, "xb") as file:
            yield file
        with open(partial, "ab") as file:
            os.fsync(file.fileno())
        if target.exists():
            partial.chmod(stat.S_IMODE(target.stat().st_mode))
        os.replace(partial, target)
    finally:
        with suppress(OSError):
            partial.unlink()


def _write_error(path: Any, error: OSError) -> FileError:
    remedy = {
        errno.ENOSPC: "Free some space, or choose another disk.",
        errno.ENOENT: "Create its folder first.",
    }.get(error.errno or 0, "Choose another place.")
    return FileError(f"cannot write {path}: {(error.strerror or str(error)).lower()}. {remedy}")
