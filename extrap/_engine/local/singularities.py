"""The singular points of an equation as exact numbers, and which of them a place is."""

from functools import cached_property

from flint import acb, arb

from extrap._engine.equation import Equation
from extrap._engine.local.algebraic import Root
from extrap._engine.local.exponential import IrregularInfinity
from extrap._engine.local.point import Site
from extrap._engine.local.singular import SingularPoints
from extrap._engine.local.theta import ThetaForm, at_infinity, at_root
from extrap._errors import InputError, SingularPointError
from extrap._numbers import algebraic
from extrap._numbers.constant import Constant
from extrap._numbers.place import (
    Infinity,
    Number,
    Place,
    height,
    mid_ball,
    minimal_polynomial,
    plain,
)
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision


class Sites:
    """The sites of a primitive equation, each analysed when it is first asked for."""

    def __init__(self, equation: Equation, singular: SingularPoints) -> None:
        self.equation = equation
        self.singular = singular
        self._sites: dict[Root | Infinity, Site] = {}
        self._constants: dict[Constant, Root | None] = {}

    @cached_property
    def roots(self) -> list[Root]:
        return [root for factor in self.singular.factors for root in Root.all_of(factor)]

    def is_apparent(self, root: Root) -> bool:
        monic = [factor / factor.leading_coefficient() for factor in self.singular.factors]
        return self.singular.is_apparent(monic.index(root.polynomial))

    def label(self, root: Root) -> str:
        """A short way to type it."""
        exact = str(root) if root.degree <= 2 else ""
        return exact if 0 < len(exact) < 60 else f"singular({root.decimal(self.roots)[0]})"

    def find(self, place: Place) -> Site | None:
        """The site at a place, or None at an ordinary one."""
        key = place if isinstance(place, Infinity) else self._root_at(plain(place))
        return None if key is None else self.at(key)

    def anywhere(self, place: Place) -> Site:
        """The site at a place, even an ordinary one if it is algebraic."""
        if site := self.find(place):
            return site
        assert isinstance(place, Point | Constant)
        minimal = minimal_polynomial(place)
        if minimal is None:
            raise InputError(
                f"x = {place!s:.40} is an ordinary point, where member k of the local basis is "
                "(x-p)^k + O((x-p)^order). Its series is shown only at algebraic points."
            )
        root = Root.identify(minimal, place.ball)
        return Site(at_root(self.equation, root), root, str(place), True)

    def at(self, key: Root | Infinity) -> Site:
        if key not in self._sites:
            if isinstance(key, Root):
                form = at_root(self.equation, key)
                self._sites[key] = Site(form, key, self.label(key), self.is_apparent(key))
            elif (form := ThetaForm(*at_infinity(self.equation, 1))).is_regular:
                self._sites[key] = Site(form, None, str(key), False)
            else:
                self._sites[key] = IrregularInfinity(self.equation, key.sign)
        return self._sites[key]

    def nearest(self, near: Number, any_of_ties: bool = False) -> Root:
        if not self.roots:
            raise InputError("the equation has no singular point other than inf.")
        for bits in (128, 2048 + 2 * height(near)):
            with working_precision(bits):
                distances = {root: abs(root.ball() - mid_ball(near)) for root in self.roots}
            best, *others = sorted(distances, key=lambda root: distances[root].mid())
            tied = [root for root in others if not distances[best] < distances[root]]
            if not tied or any_of_ties:
                return best
        raise InputError(
            f"the singular points {self.label(best)} and {self.label(tied[0])} are equally near to "
            f"{near!s:.40}. Give one of them."
        )

    def separation(self, site: Site) -> arb:
        """A lower bound on the distance, in its local variable, to the next singular point."""
        bits = 64
        while True:
            with working_precision(bits):
                if site.point is None:
                    gaps = [1 / root.ball() for root in self.roots if root.rational != 0]
                else:
                    gaps = [r.ball() - site.point.ball() for r in self.roots if r != site.point]
                if all(gap.rel_accuracy_bits() > 20 for gap in gaps):
                    return min((gap.abs_lower() for gap in gaps), default=arb.pos_inf())
            bits *= 4

    def _root_at(self, place: Place) -> Root | None:
        if isinstance(place, Point) and self.singular.contains(place):
            return Root.identify(algebraic.of_point(place), place.ball)
        if not isinstance(place, Constant):
            return None
        if place not in self._constants:
            self._constants[place] = self._root_at_constant(place)
        return self._constants[place]

    def _root_at_constant(self, constant: Constant) -> Root | None:
        for bits in (128, 4096 + 4 * height(constant)):
            with working_precision(bits):
                value = acb(constant.ball())
                near = [root for root in self.roots if value.overlaps(acb(root.ball()))]
            if not near:
                return None
            if (minimal := constant.minimal_polynomial()) is not None:
                is_root = any(root.polynomial == minimal for root in near)
                root = Root.identify(minimal, constant.ball) if is_root else None
                return root if root in self.roots else None
        raise SingularPointError(
            f"x = {constant!s:.60} cannot be told from a singular point of the equation. If it is "
            f"that point, write {self.label(near[0])}."
        )
