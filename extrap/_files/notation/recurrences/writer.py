"""A sequence's recurrence and given terms, as text that reads back."""

from flint import fmpq, fmpq_poly, fmpz_poly

from extrap._engine.sequences.terms import RecurrentSequence
from extrap._files.notation.writer import polynomial_text

FORMAT_VERSION = 1


def definition(sequence: RecurrentSequence) -> str:
    """On one line, such as "(n + 1)*a(n) = (4*n - 2)*a(n-1) for n >= 1, a(0) = 1"."""
    a, start = sequence.name if sequence.name != "n" else "a", sequence.first_computed
    recurrence = sequence.recurrence
    if max(sequence.given) > start:
        recurrence = recurrence.leaving_free(n for n, _ in sequence.exceptions() if n > start)
    leading, *others = recurrence.coefficients
    right = [_times(-q, f"{a}(n-{j})") for j, q in enumerate(others, 1) if q != 0]
    right += [_times(p, _power(base)) for base, p in recurrence.forcing.items()]
    total = " + ".join(right).replace("+ -", "- ") or "0"
    terms = [f"{a}({n}) = {term}" for n, term in sorted(sequence.given.items())]
    return ", ".join([f"{_times(leading, f'{a}(n)')} = {total} for n >= {start}", *terms])


def document(sequence: RecurrentSequence, conjecture: str | None) -> str:
    notes = [] if conjecture is None else [f"# conjecture: {conjecture}"]
    return "\n".join([f"# extrap sequence {FORMAT_VERSION}", *notes, definition(sequence), ""])


def _power(base: fmpq) -> str:
    return "" if base == 1 else f"{base}^n" if str(base).isdigit() else f"({base})^n"


def _times(polynomial: fmpz_poly, factor: str) -> str:
    if factor and polynomial.leading_coefficient() < 0:
        return f"-{_times(-polynomial, factor)}"
    text = polynomial_text(fmpq_poly(polynomial)).replace("x", "n")
    if not factor:
        return text
    return factor if text == "1" else f"({text})*{factor}" if " " in text else f"{text}*{factor}"
