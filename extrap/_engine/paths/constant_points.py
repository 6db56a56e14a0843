"""A basis of solutions at a constant, which stands as a long rational point with a tiny radius."""

from flint import acb, arb, ctx

from extrap._engine.matrices import Matrix, as_state, solve, to_matrix, widened
from extrap._engine.stepping.continuation import Continuation, Polygon
from extrap._numbers.any_point import enclosed
from extrap._numbers.constant import Constant
from extrap._numbers.convert import Ball
from extrap._numbers.precision import log2, working_precision

# Below this precision, evaluating on the ball itself is as cheap as at its middle.
_LONG_BITS = 1500
# Of the slopes, which only bound what the tiny radius adds.
_ROUGH_BITS = 128


def at_constant(
    continuation: Continuation, x: Constant, count: int, path: Polygon, is_ordinary: bool
) -> Matrix:
    """The first `count` derivatives of the basis at x."""
    with working_precision(64):
        size = int(max(log2(abs(x.ball())), 0))
    with working_precision(ctx.prec + size):
        ball = enclosed(x.ball())
    if ctx.prec < _LONG_BITS or not is_ordinary:
        return continuation.derivatives([ball], count, path)[0]
    equation = continuation.planner.equation
    (matrix,) = continuation.derivatives([Ball(ball.mid)], max(count, equation.highest), path)
    rows = matrix.tolist()
    slopes = _slopes(continuation, x, ball, count, rows[: equation.order], size)
    kind = arb if ball.mid.is_real and not isinstance(rows[0][0], acb) else acb
    pairs = zip(rows[: len(slopes)], slopes, strict=True)
    return to_matrix(
        [[widened(kind(a), abs(b) * ball.radius) for a, b in zip(*p, strict=True)] for p in pairs]
    )


def _slopes(
    continuation: Continuation,
    x: Constant,
    ball: Ball,
    count: int,
    state: list[list[arb]],
    size: int,
) -> list[list[arb | acb]]:
    """The slopes of `count` derivatives all over the ball, from a short basis centred nearby."""
    planner, order = continuation.planner, len(state)
    highest, step = planner.equation.highest, planner.equation.components
    with working_precision(64):
        nearness = int(max(-log2(planner.singular.distance(ball.mid)), 0))
    with working_precision(_ROUGH_BITS + size + nearness):
        rough = enclosed(x.ball())
    gap = rough.mid - ball.mid
    around = Ball(rough.mid, abs(gap.re) + abs(gap.im) + ball.radius)
    local = Continuation(planner, around.mid, _ROUGH_BITS, continuation.budget)
    with working_precision(local.precision):
        rows = local.derivatives([around], max(count + 1, highest))[0].tolist()
        weights = solve(as_state(to_matrix(rows[:order])), as_state(to_matrix(state)))
        return list((to_matrix(rows[step : (count + 1) * step]) * weights).tolist())
