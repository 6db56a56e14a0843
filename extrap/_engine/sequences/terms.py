"""The sequence that a recurrence and some given terms define, and its exact terms."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, pairwise
from typing import Any

from flint import fmpq

from extrap import _limits
from extrap._engine.sequences.recurrence import Recurrence, integer_roots
from extrap._engine.sequences.splitting import Splitting
from extrap._errors import InputError

INDEX = 10**18  # the largest, of either sign
# Of all entries of the product of the steps' matrices, before anything cancels.
PRODUCT_MEGABYTES = 2_000
TERMS_MEGABYTES = 1_000
# The length of terms is predicted from the one that is this far from the first.
_PROBE = 256
_MEGABYTE = 2**23  # bits


@dataclass(frozen=True)
class RecurrentSequence:
    """From the first given term on, each is the one given or else what the recurrence makes it.

    Attributes:
        name: what messages call it.
    """

    recurrence: Recurrence
    given: dict[int, fmpq]
    name: str = "a"

    @cached_property
    def first(self) -> int:
        return min(self.given)

    @cached_property
    def first_computed(self) -> int:
        return next(n for n in count(self.first) if n not in self.given)

    def terms(self, indices: Sequence[int]) -> list[fmpq]:
        wanted = sorted(set(indices))
        if wanted and wanted[0] < self.first:
            raise InputError(
                f"the sequence starts at {self.name}({self.first}), so it has no term "
                f"{self.name}({wanted[0]}). Ask for indices from {self.first} on."
            )
        self._require_affordable(wanted)
        found = {n: term for n, term, _ in self._walk(wanted)}
        return [found[n] for n in indices]

    def exceptions(self) -> list[tuple[int, fmpq | None]]:
        """Where a given term breaks the recurrence, with the term that would fit if one does."""
        indices, broken = sorted(self.given), []
        self._require_affordable(indices)
        for n, term, earlier in self._walk(indices):
            leading = self.recurrence.coefficients[0](n)
            right = self.recurrence.right_side(n, earlier)
            if right is not None and leading * term != right:
                broken.append((n, right / leading if leading != 0 else None))
        return broken

    def with_fewest_given(self) -> "RecurrentSequence":
        """The same without the last given terms, as far as the recurrence gives them too."""
        needed = self.first
        for n, term, earlier in self._walk(sorted(self.given)):
            leading = self.recurrence.coefficients[0](n)
            if leading == 0 or self.recurrence.right_side(n, earlier) != leading * term:
                needed = max(needed, n)
        return replace(self, given={n: a for n, a in self.given.items() if n <= needed})

    @cached_property
    def settled(self) -> int:
        """From this index on, every term comes from the recurrence."""
        return self._stops[-1] + 1

    def end(self) -> int | None:
        """An index from which all terms are zero, if there is one."""
        if self.recurrence.forcing:
            return None
        # Past the roots of its last coefficient the recurrence also runs backwards.
        roots = integer_roots(self.recurrence.coefficients[-1])
        start = max([self.settled, *(n + 1 for n in roots)])
        return None if any(self.terms(range(start, start + self.recurrence.order))) else start

    @cached_property
    def _stops(self) -> list[int]:
        """The indices at which the recurrence is not used, in order."""
        return sorted({*self.given, *(n for n in self.recurrence.free_indices if n > self.first)})

    @cached_property
    def _splitting(self) -> Splitting:
        return Splitting(self.recurrence.homogeneous)

    def _walk(self, indices: list[int]) -> Iterator[tuple[int, fmpq, Any]]:
        """For rising indices: the index, its term, and the terms just before it."""
        order, n = self.recurrence.homogeneous.order, self.first
        recent: deque[Any] = deque([None] * order, order)
        for index in indices:
            while n <= index:
                k = bisect_left(self._stops, n - order)
                stop = min([index, *self._stops[k : k + 1]])
                if self._is_far(stop - n):
                    recent.extend(self._splitting.advance(list(recent), n, stop) if order else ())
                    n = stop
                term = self.given[n] if n in self.given else self._next(n, recent)
                if n == index:
                    yield n, term, recent
                recent.append(term)
                n += 1

    def _next(self, n: int, earlier: Any) -> fmpq:
        leading, a = self.recurrence.coefficients[0](n), self.name
        right = self.recurrence.right_side(n, earlier)
        if right is None:
            raise InputError(
                f"{a}({n}) is not given, and the recurrence would take it from terms before "
                f"{a}({self.first}). A recurrence of order {self.recurrence.order} needs as many "
                f"initial terms in a row: add {a}({n})."
            )
        if leading == 0:
            fault = "leaves it free" if right == 0 else "divides by zero there"
            raise InputError(
                f"the coefficient of {a}({n}) is zero, so the recurrence {fault}. Give "
                f"{a}({n}) as well, or stop before it."
            )
        return right / leading

    def _is_far(self, steps: int) -> bool:
        """Whether to multiply matrices, each product of which costs about order² single steps."""
        return steps > 32 + 8 * self.recurrence.homogeneous.order**2

    def _require_affordable(self, indices: list[int]) -> None:
        last, order = max(indices, default=self.first), self.recurrence.homogeneous.order
        _limits.require_at_most(last, INDEX, "the index")
        far = max(abs(self.first), abs(last))
        for base in self.recurrence.forcing:
            what = f"the size of ({base!s:.40})^{far}, in MB,"
            size = math.log2(int(max(abs(base.p), base.q))) * far
            _limits.require_at_most(size / _MEGABYTE, TERMS_MEGABYTES, what)
        if last - self.first <= _PROBE or not order:
            return
        rate = math.inf
        if any(self._is_far(b - a) for a, b in pairwise([self.first, *indices])):
            rate = self._splitting.bits_per_step(self.first, last)
            size = rate * (last - self.first) * max(order, 2) ** 2
            what = f"the size of the matrices that lead to {self.name}({last}), in MB,"
            _limits.require_at_most(size / _MEGABYTE, PRODUCT_MEGABYTES, what)
        steps = sum(n - self.first for n in indices)
        if rate * steps / _MEGABYTE > TERMS_MEGABYTES:
            # Terms are shorter than the products, and their lengths grow about linearly.
            probes = self.terms(range(self.first + _PROBE - 8, self.first + _PROBE))
            rate = min(rate, max(t.p.bit_length() + t.q.bit_length() for t in probes) / _PROBE)
            what = "the size of the terms, in MB,"
            _limits.require_at_most(rate * steps / _MEGABYTE, TERMS_MEGABYTES, what)
