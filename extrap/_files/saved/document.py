"""Versioned JSON documents, and exact numbers inside them."""

import hashlib
import importlib
import io
import json
import math
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from flint import fmpq, fmpq_poly, fmpz

from extrap import _limits
from extrap._engine.equation import Equation
from extrap._engine.systems.system import System
from extrap._errors import ExtrapError, FileError, InputError
from extrap._files.saved.atomic import as_path, writing

# The newest version of each format. All earlier ones are read too.
VERSIONS = {
    "extrap-table": 1,
    "extrap-curve": 4,
    "extrap-parametric": 1,
    "extrap-solution": 1,
    "extrap-eigenfunction": 1,
    "extrap-fit": 3,
    "extrap-series": 2,
    "extrap-rounded-series": 1,
}
_SIGNATURES = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}
_RATIONAL = re.compile(r"-?[0-9]+(/0*[1-9][0-9]*)?")
# Release 0.1.0 wrote Infinity and NaN, which are not JSON, in these lines of a curve or a table.
_FLOAT_LINE = re.compile(rb'(?m)^ "(?:chi2|dof|p_value|residuals)": .*')
_NOT_JSON = re.compile(rb"-?Infinity|NaN")


class Checksum:
    """Covers a sequence of strings. Parts with known positions may be added in any order."""

    def __init__(self) -> None:
        self.count = 0
        self._total = 0

    def add(self, text: str, position: int | None = None) -> None:
        position = self.count if position is None else position
        digest = hashlib.sha256(f"{position}:{text}".encode(errors="replace")).digest()
        self._total = (self._total + int.from_bytes(digest)) % 2**256
        self.count += 1

    def seal(self, header: Any) -> str:
        self.add(json.dumps(header, sort_keys=True), -1)
        return f"{self._total:064x}"


def document(kind: str, version: int = 1, **content: Any) -> dict[str, Any]:
    """Writers name the oldest version that can hold the content, so that old releases read it."""
    return {"format": kind, "version": version, **content}


def sealed(content: dict[str, Any]) -> dict[str, Any]:
    """With a checksum of all of it."""
    return content | {"checksum": Checksum().seal(content)}


def unseal(content: dict[str, Any]) -> None:
    """Take the checksum out, and refuse content that does not match it."""
    if content.pop("checksum") != Checksum().seal(content):
        raise InputError("its checksum does not match")


def write_document(path: Any, content: dict[str, Any]) -> None:
    with writing(path) as file:
        file.write(to_json(content))


def to_json(content: dict[str, Any]) -> str:
    """JSON with one line for each key, and for each entry of a list of records."""

    def layout(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict | list):
            return "[\n" + ",\n".join(f"  {json.dumps(item)}" for item in value) + "\n ]"
        return json.dumps(value)

    lines = (f" {json.dumps(key)}: {layout(_finite(value))}" for key, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _finite(value: Any) -> Any:
    """JSON has no infinity and no NaN, so they become the text "inf" or "-inf", and null."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return list(map(_finite, value)) if isinstance(value, list | tuple) else value


def read_document(path: Any, streamed: str = "", consume: Any = None) -> dict[str, Any]:
    """A document of a known format and version.

    Strings under the top-level key `streamed` go to `consume` and are not kept, since they may
    be gigabytes.
    """
    import ijson

    with interpreting(path):
        try:
            with _reading(path) as file:
                content = _parse(file, path, streamed, consume)
        except ijson.JSONError:
            if not as_path(path).is_file():  # A pipe cannot be read again.
                raise
            with _reading(path) as file:
                text = file.read(_limits.FILE_BYTES)
            mended = _FLOAT_LINE.sub(lambda line: _NOT_JSON.sub(b"null", line[0]), text)
            if mended == text:
                raise
            content = _parse(io.BytesIO(mended), path, streamed, consume)
    return checked_format(content, path)


def _parse(file: IO[bytes], path: Any, streamed: str, consume: Any) -> Any:
    import ijson

    builder, kept, depth, key = ijson.ObjectBuilder(), 0, 0, None
    # ijson.parse would spend quadratic memory on deep nesting before we could refuse it.
    for event, value in ijson.basic_parse(file, use_float=True):
        if event.startswith("start"):
            depth += 1
        elif event.startswith("end"):
            depth -= 1
        _limits.require_at_most(depth, _limits.NESTING, f"the nesting in {path}")
        key = value if depth == 1 and event == "map_key" else key
        if key == streamed and depth:
            if event == "string":
                consume(value)
            continue
        kept += 64 + (len(value) if isinstance(value, str) else 0)
        _limits.require_at_most(kept, 20 * _limits.FILE_BYTES, f"the content of {path}")
        builder.event(event, value)
    return builder.value


def checked_format(content: Any, name: Any) -> dict[str, Any]:
    """A copy of the content, if its format and version are known."""
    kind = content.get("format") if isinstance(content, dict) else None
    if not isinstance(kind, str) or kind not in VERSIONS:
        raise InputError(f"{name} is not a file that extrap saved: it names no known format.")
    if content.get("version") not in range(1, VERSIONS[kind] + 1):
        raise InputError(
            f"{name} has version {content.get('version')!r:.20} of the format {kind}, and this "
            f"extrap reads up to version {VERSIONS[kind]}. Upgrade extrap."
        )
    return dict(content)


@contextmanager
def interpreting(path: Any) -> Iterator[None]:
    """Report whatever a damaged file makes go wrong as a damaged file."""
    import lzma

    import ijson

    faults = (ijson.JSONError, zlib.error, lzma.LZMAError, EOFError, OSError, ArithmeticError)
    try:
        yield
    except (*faults, LookupError, TypeError, ValueError, AttributeError) as error:
        if isinstance(error, ExtrapError) and type(error) is not InputError:
            raise
        detail = f" ({error})" if isinstance(error, InputError) else ""
        raise damaged(path, detail) from error


def damaged(path: Any, detail: str = "") -> InputError:
    return InputError(
        f"{path} is truncated, damaged or not a JSON file from extrap{detail}. "
        "Restore it or save it again."
    )


@contextmanager
def _reading(path: Any) -> Iterator[IO[bytes]]:
    try:
        file = open(as_path(path), "rb")  # noqa: SIM115
    except OSError as error:
        raise FileError(f"cannot read {path}: {(error.strerror or '').lower()}.") from error
    with file:
        start = file.peek(8)
        module = next((m for s, m in _SIGNATURES.items() if start.startswith(s)), None)
        if module:
            with importlib.import_module(module).open(file, "rb") as unpacked:
                yield unpacked
        elif start.startswith((b"\xff\xfe", b"\xfe\xff")):
            # Windows PowerShell turns redirected output into UTF-16.
            yield io.BytesIO(file.read(_limits.FILE_BYTES).decode("utf-16", "replace").encode())
        else:
            file.read(3 if start.startswith(b"\xef\xbb\xbf") else 0)
            yield file


def read_rational(text: str) -> fmpq:
    """An integer or p/q as `str(fmpq)` writes it."""
    if not _RATIONAL.fullmatch(text):
        raise ValueError(text)
    return fmpq(*map(fmpz, text.split("/")))


def equation_record(equation: Equation) -> dict[str, Any]:
    return {
        "coefficients": [[str(c) for c in p.coeffs()] for p in equation.coefficients],
        "rhs": [str(c) for c in equation.rhs.coeffs()],
    }


def read_equation(record: dict[str, Any]) -> Equation:
    *coefficients, rhs = (
        fmpq_poly([read_rational(c) for c in p]) for p in [*record["coefficients"], record["rhs"]]
    )
    return Equation(coefficients, rhs)


def system_record(system: System) -> dict[str, Any]:
    """The q and P of q·Y′ = P·Y."""
    return {
        "denominator": [str(c) for c in system.denominator.coeffs()],
        "rows": [[[str(c) for c in p.coeffs()] for p in row] for row in system.rows],
    }


def read_system_record(record: dict[str, Any]) -> System:
    rows = [[fmpq_poly(list(map(read_rational, p))) for p in row] for row in record["rows"]]
    denominator = fmpq_poly(list(map(read_rational, record["denominator"])))
    if denominator == 0 or {len(row) for row in rows} != {len(rows)}:
        raise ValueError(record)
    return System(denominator, rows)
