"""The matrix of a system as text, which `read_system` reads back."""

from functools import reduce

from flint import fmpq, fmpq_mpoly

from extrap._engine.symbolic import SymbolicSystem
from extrap._files.notation.arithmetic.hints import declaration, speaks_for_itself
from extrap._files.notation.writing.polynomials import Names

# Format 2 adds symbols, and 3 several variables. The lowest that serves is used.
FORMAT_VERSION = 3


def system_text(system: SymbolicSystem) -> str:
    definitions, rows = _entries(system)
    text = ";".join(map(",".join, rows))
    if definitions or any("," in entry for row in rows for entry in row):
        text = "; ".join([*definitions, f"[{','.join('[' + ','.join(row) + ']' for row in rows)}]"])
    has_variable = any(
        p.degrees()[0] > 0 for row in (*system.rows, [system.denominator]) for p in row
    )
    is_clear = all(speaks_for_itself(name, has_variable) for name in system.parameters)
    return text if is_clear else f"{text}  # {declaration(system.parameters)}"


def system_document(system: SymbolicSystem) -> str:
    definitions, rows = _entries(system)
    lines = [f"# extrap system {2 if system.symbols else 1}"]
    lines += [f"# {declaration(system.parameters)}"] if system.parameters else []
    lines += [f"{definition};" for definition in definitions]
    matrix = ",\n ".join(f"[{', '.join(row)}]" for row in rows)
    return "\n".join([*lines, f"[{matrix}]\n"])


def _entries(system: SymbolicSystem) -> tuple[list[str], list[list[str]]]:
    """The definitions that come first, and the texts of the entries."""
    rows = [[_lowest_terms(top, system.denominator) for top in row] for row in system.rows]
    names = Names(system.symbols, (part for row in rows for entry in row for part in entry))

    def text(top: fmpq_mpoly, bottom: fmpq_mpoly) -> str:
        texts = [names.text(part).replace(" ", "") for part in (top, bottom)]
        if bottom.is_one():
            return texts[0]
        quotient = "/".join(t if t.removeprefix("-").isalnum() else f"({t})" for t in texts)
        return f"({quotient})" if quotient.lower() == "n/a" else quotient  # no missing entry

    return names.definitions, [[text(*entry) for entry in row] for row in rows]


def _lowest_terms(top: fmpq_mpoly, bottom: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """A polynomial over 1, or else a quotient with whole coefficients."""
    common = top.gcd(bottom)
    top, bottom = top / common, bottom / common
    if bottom.is_constant():
        return top / bottom, bottom / bottom
    content = reduce(fmpq.gcd, [*top.coeffs(), *bottom.coeffs()])
    return top / content, bottom / content
