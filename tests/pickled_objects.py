"""An example of every public object. Running this file adds the samples that are missing."""

import pickle
from pathlib import Path

import numpy as np

import extrap
from extrap import wishart

FOLDER = Path(__file__).parent / "samples" / "pickles"


def sine():
    return extrap.solve("y'' = -y", at="pi/2", initial=[1, "0 +/- 1e-40"], digits=20)


def string_modes():
    return extrap.eigenvalues("y'' + a*y = 0, y(0) = 0, y(3) = 0", between=(0, 2), digits=5)


def rotation():
    return extrap.System("0,1;-1,1/(x+3)")


def noisy_fit():
    return extrap.fit("y' = y", [0, 1, 2], ["1.01", "2.70", "7.40"], stderr="0.02")


def model():
    return wishart.Model([[1, 0], [2, "1/3"]], [[1, "1/2"], ["1/2", 2]])


def derangements():
    return extrap.sequence("d(n) = n*d(n-1) + (-1)^n, d(1) = 0")


def slow_sum():
    return extrap.extrapolate([f"{(n + 1) ** -1.5:.9f}" for n in range(10)], singular_points=1)


def at_two(function):
    return str(function(2))


# For each name: how to make the object, and what must be the same in a copy of it.
EXAMPLES = {
    "operator": (
        lambda: extrap.Operator.parse("y' + y/x = 0, y(1) = sqrt(2)"),
        lambda operator: (repr(operator), str(operator.with_rhs(1))),
    ),
    "eigenvalues": (string_modes, lambda modes: (repr(modes), modes.note)),
    "eigenvalue": (
        lambda: string_modes()[0],
        lambda value: (str(value), str(value.eigenfunction(1))),
    ),
    "system": (rotation, repr),
    "system-several": (lambda: extrap.System({"u": [["a*v"]], "v": [["a*u"]]}), str),
    "sweep": (
        lambda: extrap.Operator.parse("y' = a*y").substitute(a=[1, "pi"]),
        lambda sweep: list(map(str, sweep)),
    ),
    "parametric-solution": (
        lambda: extrap.solve("y' = eps*y", 0, ["gamma(eps)"], expand={"eps": 1}),
        at_two,
    ),
    "solution": (sine, at_two),
    "solution-coordinates": (
        lambda: extrap.solve("x*y'' + y' + x*y = 0", at=0, coordinates=[1, "gamma(1/3)"]),
        at_two,
    ),
    "solution-component": (lambda: extrap.solve(rotation(), 0, [0, 1]).component(1), at_two),
    "fit": (noisy_fit, lambda fit: (repr(fit), at_two(fit))),
    "fit-exact": (
        lambda: extrap.fit("y' = y", [0], [1], basis=extrap.series_basis("y' = y", 0, 60)),
        lambda fit: (at_two(fit), fit.weights, fit.basis.terms),
    ),
    "fit-component": (
        lambda: extrap.fit(rotation(), [0, 1], [0, 1], components=0).component(1),
        at_two,
    ),
    "value": (lambda: sine()("1+i"), str),
    "estimate": (lambda: noisy_fit()(3), str),
    "curve": (lambda: sine()([["1/3", "pi"], ["2+i", "1 +/- 1e-30"]]), lambda c: (str(c), c.shape)),
    "curve-system": (lambda: extrap.solve(rotation(), 0, [0, 1])([1, 2]), str),
    "curve-conjecture": (lambda: extrap.guess([1] * 12).solution()([2, "-inf"], path=["i"]), str),
    "guess": (
        lambda: extrap.guess([1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144], center="1/2"),
        lambda found: (repr(found), found.terms(14), str(found.solution()(1))),
    ),
    "extrapolation": (slow_sum, lambda found: (repr(found), f"{found.terms(11)[10]:.5f}")),
    "extrapolation-guessed": (lambda: extrap.extrapolate([1] * 12, center="1/2"), at_two),
    "extrapolated": (lambda: extrap.extrapolate([1] * 12)("1/4"), lambda v: (str(v), v.assumption)),
    "singularity": (lambda: extrap.extrapolate([3**n for n in range(12)]).singular_points, repr),
    "sequence": (derangements, lambda found: (str(found), found.term(20))),
    "asymptotics": (lambda: derangements().asymptotics(factorial=1), str),
    "asymptotic-term": (lambda: derangements().asymptotics(factorial=1)[0], str),
    "series-basis": (
        lambda: extrap.series_basis("dx^2 - x", [0, "1/2"], 8),
        lambda basis: list(basis.coefficients(1)),
    ),
    "local-basis": (lambda: extrap.local_basis("x^2*y'' + x*y' + (x-2)*y = 0", 0, 3), repr),
    "singular-points": (lambda: extrap.singular_points("(x^2-2)*y' = y"), repr),
    "vectorized": (
        lambda: sine().vectorized((1, 2)),
        lambda function: (function.interval, f"{function(1.5):.13f}", function.error(1.5) < 1e-15),
    ),
    "reference-values": (lambda: extrap.read_values(FOLDER / "values.csv"), repr),
    "model": (model, repr),
    "model-floats": (lambda: wishart.Model(np.eye(2) / 3, np.diag([0.1, 2])), repr),
    "model-rounded": (
        lambda: wishart.Model.from_noncentrality(4.5, [[1, 0], [0, 1]], [[2, 0], [0, 0]]),
        lambda model: f"{model.largest_eigenvalue().sf(9):.9f}",
    ),
    "model-spiked": (lambda: wishart.Model.spiked(3, 4, "3/2", 4), repr),
    "roy": (lambda: wishart.Roy(3, (4, 20), spike=[2, 1], noncentrality=[0, 0.1]), repr),
    "distribution": (
        lambda: model().largest_singular_value("simulation", seed=7, draws=2000),
        lambda distribution: (repr(distribution), distribution.sf(3)),
    ),
    "distribution-roy": (lambda: wishart.Roy(2, (3, 9)).largest_eigenvalue(), repr),
    "wishart-estimate": (
        lambda: wishart.Estimate([[0.5, 0.25]], 1e-3, [["series", "simulation"]], [[False, True]]),
        lambda estimate: (repr(estimate), estimate[0, 1].statistical),
    ),
    "components": (
        lambda: wishart.components([[1.5, 2], [2, 1], [4, 4.5], [5, 7]]),
        lambda result: (result.count, f"{result.p_values[0]:.9f} {result.thresholds()[0]:.9f}"),
    ),
    "roy-tests": (
        lambda: wishart.manova({"g": list("aabbb"), "y": [1.5, 2, 4, 3, 7]}, ["g"]),
        lambda tests: (tests.description, f"{tests['g'].p_value:.9f}"),
    ),
    "roy-test": (
        lambda: wishart.linear_hypothesis([[2, 0], [0, 1]], [[5, 1], [1, 4]], df=(2, 9)),
        lambda test: (f"{test.statistic:.9f} {test.p_value:.9f}", test.df, test.description),
    ),
}

if __name__ == "__main__":
    for name, (make, _) in EXAMPLES.items():
        if not (path := FOLDER / f"{name}.pickle").exists():
            path.write_bytes(pickle.dumps(make(), protocol=4))
