"""Series coefficients written as they are computed."""

import math
import shutil
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import islice
from typing import IO, Any

from flint import arb, fmpq

from extrap._engine.exact.basis import ExactBasis
from extrap._engine.exact.series import Coefficient, build
from extrap._files.saved import document as documents
from extrap._files.saved.atomic import as_path, format_suffix, require_space, writing
from extrap._files.saved.document import Checksum
from extrap._files.saved.table import Table
from extrap._numbers.precision import target_bits, working_precision
from extrap._numbers.printing import to_digits

# The size of a file is estimated from so many terms of each series.
_SAMPLE_TERMS = 400
# The bytes of a line besides its digits.
_LINE_BYTES = 12


@dataclass(frozen=True)
class _Formatter:
    """A term as text: "p/q" in lowest terms, or a decimal with `digits` digits."""

    digits: int | None

    def __call__(self, term: Coefficient) -> str:
        if self.digits is None:
            return "{}/{}".format(*term.lowest_terms())
        with working_precision(target_bits(self.digits) + 32):
            return to_digits(arb(term.numerator) / term.denominator, self.digits)


def basis_record(basis: ExactBasis) -> dict[str, Any]:
    starts = [
        {"center": str(center), "initial": [str(value) for value in initial]}
        for center, initial in basis.starts
    ]
    return {"terms": basis.terms, "series": starts}


def read_starts(record: dict[str, Any]) -> tuple[list[fmpq], list[list[fmpq]]]:
    starts = record["series"]
    centers = [documents.read_rational(start["center"]) for start in starts]
    return centers, [list(map(documents.read_rational, start["initial"])) for start in starts]


def estimate_size(basis: ExactBasis, digits: int | None) -> int:
    """About how many bytes the uncompressed export takes, from the growth of the first terms."""
    if digits is not None:
        return len(basis.starts) * basis.terms * (digits + 20)
    size, sample = 0.0, min(basis.terms, _SAMPLE_TERMS)
    for index in range(len(basis.starts)):
        lengths = [
            0.30103 * sum(part.bit_length() for part in term.lowest_terms()) + _LINE_BYTES
            for term in islice(basis.series(index), sample)
        ]
        # Lengths grow like n·(a + b·log n), which two stretches of the sample determine.
        early, late = (_mean_slope(lengths, end) for end in (sample // 2, sample))
        doublings = max(math.log2(basis.terms / sample) - 0.3, 0)
        slope = late + max(late - early, 0) * doublings
        later_digits = slope * (basis.terms**2 - sample**2) / 2
        size += sum(lengths) + later_digits + _LINE_BYTES * (basis.terms - sample)
    return int(size)


def _mean_slope(lengths: list[float], end: int) -> float:
    stretch = range(end // 2, end)
    return sum(lengths[n] - _LINE_BYTES for n in stretch) / max(sum(stretch), 1)


def write_series(
    path: Any,
    basis: ExactBasis,
    digits: int | None,
    announce: Callable[[int], None],
    conjecture: str | None,
) -> None:
    """Write every coefficient as CSV or JSON. `announce` hears the size first."""
    is_json = format_suffix(path, (".csv", ".json")) == ".json"
    size, several = estimate_size(basis, digits), len(basis.starts) > 1
    is_packed = as_path(path).suffix.lower() not in (".csv", ".json")
    spooled_size = size if several else 0
    require_space(path, (size / 2 if is_packed else size) + spooled_size)
    announce(size)
    header = documents.document(
        "extrap-series",
        version=2 if basis.has_singular_center else 1,
        operator=documents.equation_record(basis.equation),
        **basis_record(basis),
        digits=digits,
        **({} if conjecture is None else {"conjecture": conjecture}),
    )
    jobs = {i: (basis.series(i), _Formatter(digits)) for i in range(len(basis.starts))}
    checksum, written = Checksum(), dict.fromkeys(jobs, 0)
    with writing(path) as file, ExitStack() as stack:
        if is_json:
            file.write(documents.to_json(header).removesuffix("\n}\n") + ',\n "coefficients": [')
        else:
            parts = ["numerator", "denominator"] if digits is None else ["value"]
            columns = ["series", "n", *parts] if several else ["n", *parts]
            file.write(Table(columns, []).to_csv(conjecture))
        # Series finish in any order, so all but the first wait in files without a name.
        outputs: list[IO[str]] = [file]
        for _ in range(len(jobs) - 1):
            spool = tempfile.TemporaryFile("w+", newline="", dir=as_path(path).parent)  # noqa: SIM115
            outputs.append(stack.enter_context(spool))
        batches = stack.enter_context(
            closing(build(jobs, basis.terms, basis.executor, basis.progress))
        )
        for index, batch, finished in batches:
            output, label = outputs[index], f"{index}," if several else ""
            for n, text in enumerate(batch, written[index]):
                if is_json:
                    checksum.add(text, index * basis.terms + n)
                    separator = "," if n else ",[" if index else "["
                    output.write(f'{separator}\n  "{text}"')
                else:
                    output.write(f"{label}{n},{text.replace('/', ',')}\n")
            written[index] += len(batch)
            if finished and is_json:
                output.write("\n ]")
        for spooled in outputs[1:]:
            spooled.seek(0)
            shutil.copyfileobj(spooled, file)
        if is_json:
            file.write(f'],\n "checksum": "{checksum.seal(header)}"\n}}\n')


def read_checked(path: Any, keep: Callable[[str], None] = lambda text: None) -> dict[str, Any]:
    """Any document. A series' coefficients are held against its checksum, and go to `keep`."""
    checksum = Checksum()

    def consume(text: str) -> None:
        checksum.add(text)
        keep(text)

    content = documents.read_document(path, "coefficients", consume)
    if content["format"] == "extrap-series":
        header = {key: value for key, value in content.items() if key != "checksum"}
        if content.get("checksum") != checksum.seal(header):
            raise documents.damaged(path, " (its checksum does not match)")
    return content
