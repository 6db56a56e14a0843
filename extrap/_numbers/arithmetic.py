"""Arithmetic for results that carry an estimated error, which no formula could pass on safely."""

import operator
from collections.abc import Callable
from typing import Any


def _on_floats(operation: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        bare = [x._bare() if isinstance(x, FloatArithmetic) else x for x in operands]
        return operation(*(bare[::-1] if reflected else bare))

    return method


class FloatArithmetic:
    """Operators that act on the value alone, so that `p < 0.05` and `1 - p` give plain results."""

    def _bare(self) -> Any:
        """A float, or an array of them."""
        raise NotImplementedError

    __add__, __radd__ = _on_floats(operator.add), _on_floats(operator.add, True)
    __sub__, __rsub__ = _on_floats(operator.sub), _on_floats(operator.sub, True)
    __mul__, __rmul__ = _on_floats(operator.mul), _on_floats(operator.mul, True)
    __truediv__, __rtruediv__ = _on_floats(operator.truediv), _on_floats(operator.truediv, True)
    __lt__, __le__ = _on_floats(operator.lt), _on_floats(operator.le)
    __gt__, __ge__ = _on_floats(operator.gt), _on_floats(operator.ge)
    __neg__, __abs__ = _on_floats(operator.neg), _on_floats(abs)
    __pow__, __round__ = _on_floats(pow), _on_floats(round)
