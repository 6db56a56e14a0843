"""Sending the engine's objects to a worker and back. FLINT's own do not pickle."""

import io
import pickle
from functools import cached_property
from typing import Any

from flint import acb, acb_mat, arb, arb_mat, fmpq_poly

from extrap._engine.field.constants import KnownRoot, formula, to_scalar
from extrap._engine.field.numbers import Irrational
from extrap._engine.field.polynomials import IrrationalPolynomial
from extrap._engine.ode import LinearODE
from extrap._engine.stepping.planner import Planner, planner_for
from extrap._numbers.export import pack_ball, unpack_ball


def packed(thing: Any) -> bytes:
    """A pickle. PicklingError if it holds a number that has no formula, such as a ball."""
    file = io.BytesIO()
    _Pickler(file).dump(thing)
    return file.getvalue()


class _Pickler(pickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        match thing:
            case arb() if not thing.is_finite():
                return arb, (0, "inf")
            case arb():
                return unpack_ball, (pack_ball(thing),)
            case acb():
                return acb, (thing.real, thing.imag)
            case arb_mat() | acb_mat():
                return type(thing), (thing.nrows(), thing.ncols(), thing.entries())
            case fmpq_poly() | IrrationalPolynomial():
                return type(thing), (thing.coeffs(),)
            case Irrational() if (written := formula(thing)) is not None:
                return to_scalar, (written,)
            case Irrational() | KnownRoot(head="singular"):
                raise pickle.PicklingError("this number has no formula")
            case Planner():
                return planner_for, (thing.equation,)
            case LinearODE():
                kind = type(thing)
                state = {
                    name: value
                    for name, value in vars(thing).items()
                    if not isinstance(getattr(kind, name, None), cached_property)
                }
                return object.__new__, (kind,), state
        return NotImplemented
