"""Seeded properties of the readers: valid input round-trips, damaged input gets our errors."""

import random
import warnings
from contextlib import suppress
from fractions import Fraction

import pytest
from flint import fmpq_poly

from extrap import ExtrapWarning, InputError, Operator
from extrap._files.notation.arithmetic import monomials
from extrap._files.notation.matrix import read_matrix
from extrap._files.tables.values import ReferenceValues, read_values
from extrap._numbers.convert import to_ball

SYNTAXES = ["extrap", "asir", "maple", "sage", "mathematica", "equation"]
DEBRIS = [
    *"()[]{},;:$#*/^+-=.'\"\\\n\t |0179exyDd²∂−%\0\x85",
    "(*",
    "/*",
    "**",
    "diff",
    "NA",
    "[x]",
    "θ",
    "\\frac",
    "(D@@2)",
    ", y(0) = ",
]


def random_polynomial(rng, terms=5):
    return [
        Fraction(rng.choice([0, 1, -1, rng.randint(-(10**40), 10**40)]), rng.choice([1, 1, 6]))
        for _ in range(rng.randint(0, terms))
    ]


def random_operator(rng):
    lower = [random_polynomial(rng) for _ in range(rng.randint(1, 6))]
    leading = [*random_polynomial(rng), rng.choice([1, -1, 7])]
    return Operator([*lower, leading], rhs=random_polynomial(rng) if rng.random() < 0.4 else None)


def random_text(rng):
    operator = random_operator(rng)
    return operator.to_text(rng.choice([s for s in SYNTAXES if s != "asir" or not operator.rhs]))


def damaged(rng, text):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(text) + 1)
        end = start + rng.choice([0, 0, 1, 1, 5, len(text)])
        text = text[:start] + rng.choice(["", *DEBRIS]) + text[end:]
    return text


def random_table(rng):
    """Values, and the text of a table that holds them."""
    names = ["x", "value", "stderr"][: rng.randint(2, 3)]
    count = rng.randint(1, 6)
    columns = {
        name: [
            f"{'' if name == 'stderr' else rng.choice(['', '-'])}{rng.randint(0, 99)}."
            f"{rng.randint(1, 10**20):021}{rng.choice(['', '', 'e-7', 'e12'])}"
            for _ in range(count)
        ]
        for name in names
    }
    delimiter, quote = rng.choice([",", ";", "\t", " ", ", ", "   "]), rng.choice(["", '"'])
    mark = rng.choice(".," if quote or "," not in delimiter else ".")
    rows = []
    if rng.random() < 0.7:
        rng.shuffle(names)
        rows.append([rng.choice([str.upper, str.title, str])(name) for name in names])
    rows += [[columns[name][i].replace(".", mark) for name in names] for i in range(count)]
    lines = [delimiter.join(quote + cell + quote for cell in row) for row in rows]
    lines.insert(rng.randint(0, len(lines)), rng.choice(["", "# a comment, with 2 or 3 words"]))
    title = rng.choice([[], ["Results"]])
    return ReferenceValues(**columns), rng.choice(["\n", "\r\n", "\r"]).join(title + lines)


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_operators_round_trip(tmp_path, syntax):
    rng = random.Random(syntax)
    for _ in range(25):
        operator = random_operator(rng)
        operator = operator.with_rhs(0) if syntax == "asir" else operator
        operator.save(tmp_path / "ode", syntax)
        assert Operator.parse(operator.to_text(syntax)) == operator
        assert Operator.load(tmp_path / "ode") == operator


def test_composition_acts_like_one_operator_after_the_other():
    def apply(operator, polynomial):
        total = fmpq_poly()
        for coefficient in operator._equation.coefficients:
            total, polynomial = total + coefficient * polynomial, polynomial.derivative()
        return total

    rng = random.Random(1)
    for _ in range(30):
        a, b = (random_operator(rng).with_rhs(0) for _ in range(2))
        probe = fmpq_poly([rng.randint(1, 99) for _ in range(15)])
        product = Operator.parse(f"({a})*({b})", products="compose")
        assert apply(product, probe) == apply(a, apply(b, probe))
        assert Operator.parse(f"({a})*(({b})*y) = 0") == product
        # Dividing and multiplying by a polynomial passes through every rule for quotients.
        detour = f"(({a})*(1/(x^2 + 3)))*((x^2 + 3)*({b}))"
        assert Operator.parse(detour, products="compose") == product


@pytest.mark.filterwarnings("ignore::extrap.ExtrapWarning")
def test_damaged_operators_raise_only_our_errors():
    rng, refused = random.Random(2), 0
    for _ in range(2000):
        soup = "".join(rng.choices(DEBRIS, k=rng.randint(1, 8)))
        try:
            operator = Operator.parse(rng.choice([damaged(rng, random_text(rng)), soup]))
        except InputError:
            refused += 1
        else:
            assert Operator.parse(str(operator)) == operator
    assert 1000 < refused < 2000


def test_tables_round_trip(tmp_path):
    rng = random.Random(3)
    for _ in range(400):
        values, text = random_table(rng)
        (tmp_path / "table").write_bytes(text.encode(rng.choice(["utf-8-sig", "utf-16", "cp1252"])))
        assert read_values(tmp_path / "table") == values, text


def test_damaged_tables_raise_only_our_errors(tmp_path):
    rng, path, accepted = random.Random(4), tmp_path / "table", 0
    for _ in range(600):
        text = damaged(rng, random_table(rng)[1])
        path.write_bytes(text.encode())
        for source in (path, f"1,{text}"):
            with suppress(InputError):
                assert len({len(row) for row in read_matrix(source)}) == 1
        with warnings.catch_warnings(action="ignore", category=ExtrapWarning):
            try:
                values = read_values(path)
            except InputError:
                continue
        accepted += 1
        assert len([to_ball(text) for text in values.value]) == len([*map(to_ball, values.x)]) > 0
    assert 0 < accepted < 600


def test_the_shortcut_for_monomials_changes_no_result(monkeypatch):
    generator = random.Random(4)
    factors = ["x", "x^3", "dx", "dx^2", "2", "-3", "0", "12", "0.5", "(1-x)", str(3**200)]

    def term():
        first, *others = generator.choices(factors, k=generator.randint(1, 4))
        return first + "".join(generator.choice("***/ ") + factor for factor in others)

    def reading(text):
        try:
            return Operator.parse(text, products="compose").to_text()
        except InputError as error:
            return str(error)

    texts = [f"dx^3 + {term()} - {term()} + {term()}" for _ in range(150)]
    quick = list(map(reading, texts))
    assert sum("column" not in text for text in quick) > 50
    monkeypatch.setattr(monomials, "gather", lambda terms, *_: ([], list(terms)))
    assert quick == list(map(reading, texts))
