"""What a derivative to the left of the variable means, on which systems differ."""

from collections.abc import Sequence
from dataclasses import dataclass

from extrap._files.decoding import option
from extrap._files.notation.arithmetic.algebra import DX, Ratio, X
from extrap._files.notation.arithmetic.names import Roles
from extrap._files.notation.grammar.errors import MistakeError

_EULER = Ratio(X.top * DX.top)
_COMMUTE, _COMPOSE = option("products", "commute"), option("products", "compose")


@dataclass
class Products:
    roles: Roles
    stated: str | None  # by the user
    custom: str | None  # of the system that wrote the text
    doubts: list[str]

    def composes(self, left: Ratio, right: Ratio, position: int, named: Sequence[Ratio]) -> bool:
        """`named` are the operators that the left factor refers to by name."""
        if not (left.order and right.has_variable):
            return False
        if self.stated:
            return self.stated == "compose"
        # Nobody names x*dx, or applies a product of operators, and means them to commute.
        if _EULER in named or (self.roles.function and right.order and not self.custom):
            return True
        x = self.roles.variable or "x"
        dx = self.roles.derivation or f"d{x}"
        if self.custom == "commute" and (named or right.order):
            self.doubts.append(
                f"{dx} and {x} are taken to commute, as in Maple and Risa/Asir. If they do, use "
                f"{_COMMUTE}; to apply one operator after the other, use {_COMPOSE}"
            )
        if self.custom:
            return self.custom == "compose"
        if self.roles.function and not self.roles.derivation:
            raise MistakeError(
                position,
                f"it is unclear how much d/d{x} acts on. Put all of that in brackets, as in "
                "d/dx((1-x^2)*dy/dx).",
            )
        raise MistakeError(
            position,
            f"a derivative stands to the left of {x}, and systems differ on what that means. "
            f"In Risa/Asir and Maple {dx}*{x} is {x}*{dx}: for that, use {_COMMUTE}. In Sage it "
            f"is {x}*{dx} + {x if self.roles.euler else 1}: for that, use {_COMPOSE}. Or write "
            "every coefficient on the left.",
        )
