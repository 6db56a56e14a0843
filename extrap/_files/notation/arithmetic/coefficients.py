"""Functions of x that are given one by one: as text, SymPy, numbers or lists of numbers."""

import re
from typing import Any

from flint import acb_poly, arb_poly, fmpq_poly, fmpz_poly

from extrap import _limits
from extrap._files import decoding
from extrap._files.notation.from_sympy import Converter, is_sympy
from extrap._files.notation.grammar import tree
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.tokens import tokenize
from extrap._numbers.arrays import is_numpy_polynomial, is_scalar, to_list
from extrap._numbers.polynomials import from_numpy_polynomial

_PLAIN_NUMBER = re.compile(r"[-+−\s]*+[0-9.]++(?:(?:[eEdD]|\*\^)[-+]?[0-9]++)?(?:/[0-9]++)?\s*+")


def function_tree(thing: Any, converter: Converter, what: str) -> Node:
    """A list has the coefficients of 1, x, x², …"""
    if is_numpy_polynomial(thing):
        thing = from_numpy_polynomial(thing, what)
    if isinstance(thing, fmpq_poly | fmpz_poly | arb_poly | acb_poly):
        thing = thing.coeffs()
    if is_scalar(thing):
        return converter.tree(thing) if is_sympy(thing) else _scalar_tree(thing, converter)
    terms = to_list(thing, f"terms in {what}", _limits.DEGREE + 1)
    return Node("polynomial", 0, None, tuple(_scalar_tree(term, converter) for term in terms))


def _scalar_tree(thing: Any, converter: Converter) -> Node:
    if isinstance(thing, str) and not _PLAIN_NUMBER.fullmatch(thing):
        return tree.parse(tokenize(decoding.clean(thing)))
    is_expression = is_sympy(thing) and not getattr(thing, "is_Float", False)
    return converter.tree(thing) if is_expression else Node("value", 0, thing)
