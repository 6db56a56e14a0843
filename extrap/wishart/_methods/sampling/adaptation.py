"""Fitting the proposal for g to the integrand, on pilot draws that the estimate does not use."""

import math
from dataclasses import replace

import numpy as np

from extrap.wishart._methods.sampling.critical_points import CriticalPoints
from extrap.wishart._methods.sampling.left_vectors import Component, Mixture, effective_size
from extrap.wishart._reduced import Reduced, squared_singular_values

# The most rounds of fitting.
_ROUNDS = 12
# Of the lighter-tailed components that join the fit at the end.
_STUDENT_FREEDOM = 8
# From this many rows on, the fit also starts from `_imitation`.
_MANY_ROWS = 10
# The share of broad components, which bounds the weights wherever the fit has missed some mass.
_DEFENSIVE = 0.06


def pilot_size(model: Reduced) -> int:
    return int(np.clip(4e5 / model.cost, 1000, 4000))


def fitted(model: Reduced, nodes: np.ndarray, generator: np.random.Generator) -> CriticalPoints:
    """A sampler that suits all the nodes."""
    centre, spread = float(nodes.mean()), float(np.ptp(nodes)) / 3
    families = _starting_families(model, centre)
    sampler = CriticalPoints(model, _even([c for f in families for c in f]), centre, spread)
    g, weights, _ = _weighted_pilot(sampler, nodes, generator)
    masses = sampler.left.memberships(g, weights, 20).sum(axis=1).reshape(len(families), -1)
    leaders = [family[row.argmax()] for family, row in zip(families, masses, strict=True)]
    if model.rows >= _MANY_ROWS:
        leaders.append(_imitation(model, centre, families[0], generator))
    guards, fit = [families[0][0], leaders[0]], _even(leaders)

    best, stalls = 0.0, 0
    for _ in range(_ROUNDS):
        sampler = replace(sampler, left=_guarded(fit, guards))
        g, weights, efficiency = _weighted_pilot(sampler, nodes, generator)
        split = fit.memberships(g, weights, 3)
        kept = np.flatnonzero(split.sum(axis=1) > 0.01)
        parts = [fit.components[i].refitted(g, split[i]) for i in kept]
        fit = Mixture(parts, split[kept].sum(axis=1) / split[kept].sum())
        stalls = 0 if efficiency > 1.25 * best else stalls + 1
        best = max(best, efficiency)
        if stalls >= (1 if best > 0.1 else 3):
            break

    split = fit.memberships(g, weights, 1) + 1e-300
    lighter = [
        part.lightened(g, row, _STUDENT_FREEDOM)
        for part, row in zip(fit.components, split, strict=True)
    ]
    both = Mixture(fit.components + lighter, np.tile(fit.shares, 2) / 2)
    shares = both.memberships(g, weights, 15).sum(axis=1)
    shares = 0.85 * shares + 0.15 * np.append(fit.shares, 0 * fit.shares)
    return replace(sampler, left=_guarded(Mixture(both.components, shares), guards))


def _even(components: list[Component]) -> Mixture:
    return Mixture(components, np.full(len(components), 1 / len(components)))


def _guarded(fit: Mixture, guards: list[Component]) -> Mixture:
    shares = np.append((1 - _DEFENSIVE) * fit.shares, [_DEFENSIVE / len(guards)] * len(guards))
    return Mixture(fit.components + guards, shares / shares.sum())


def _weighted_pilot(
    sampler: CriticalPoints, nodes: np.ndarray, generator: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, float]:
    """Draws of g, weights flattened until enough of them count, and the share that did before."""
    from scipy.special import logsumexp

    g = sampler.left.draw(generator, pilot_size(sampler.model))
    weighed = (sampler.weigh(g[each], generator, nodes) for each in _batches(sampler.model, len(g)))
    logs = np.concatenate([np.where(above, logs - 30, logs) for logs, above in weighed])
    logs = logsumexp(logs - logsumexp(logs, axis=0), axis=1)
    logs -= logs.max()
    efficiency = effective_size(np.exp(logs)) / len(g)
    needed = min(30 + 3 * sampler.model.rows, len(g) / 6)
    while effective_size(np.exp(logs)) < needed:
        logs *= 0.8
    return g, np.exp(logs), efficiency


def _imitation(
    model: Reduced, sigma: float, family: list[Component], generator: np.random.Generator
) -> Component:
    """A fit to the left vectors of plain draws that are pushed out to σ₁ ≈ `sigma`.

    With many rows, weights are too uneven to learn a shape from, and these points need none.
    """
    batches = _batches(model, 2 * pilot_size(model))
    g = np.concatenate([_pushed_vectors(model, sigma, generator, len(each)) for each in batches])
    component = max(family, key=lambda each: each.log_density(g).sum())
    for _ in range(3):
        component = component.refitted(g, np.ones(len(g)))
    return component


def _pushed_vectors(
    model: Reduced, sigma: float, generator: np.random.Generator, count: int
) -> np.ndarray:
    matrices = model.draw(generator, count)
    largest = np.sqrt(squared_singular_values(matrices)[:, -1])
    higher = largest >= np.median(largest)
    matrices, largest = matrices[higher], largest[higher]
    g = np.linalg.svd(matrices, full_matrices=False)[0][:, :, 0]
    push = np.maximum(sigma / largest - 1, 0) / (g**2 @ model.variances)
    matrices += (push[:, None] * g * model.variances)[:, :, None] * (g[:, None, :] @ matrices)
    for _ in range(3):
        g = (matrices @ (g[:, None, :] @ matrices).transpose(0, 2, 1))[:, :, 0]
        g /= np.linalg.norm(g, axis=1)[:, None]
    return g


def _batches(model: Reduced, count: int) -> list[np.ndarray]:
    """Runs of indices whose matrices fit in a few megabytes."""
    return np.array_split(np.arange(count), 1 + count * model.rows * model.width // 500_000)


def _starting_families(model: Reduced, sigma: float) -> list[list[Component]]:
    """Components from broad to narrow: along the likeliest subspace, and at each likeliest g.

    The likeliest g minimises (σ − √gᵀE[W]g) / √gᵀΣg. By duality every minimiser lies in the top
    eigenspace of one combination of E[W] and Σ, which a search in one variable finds.
    """
    from scipy.optimize import minimize_scalar

    moment = model.second_moment() / sigma**2
    moment /= max(1, np.linalg.eigvalsh(moment)[-1] * (1 + 1e-9))
    least, identity = np.linalg.eigvalsh(moment)[-1], np.eye(model.rows)
    scales = np.outer(model.variances, model.variances) ** -0.5

    def room(position: float) -> np.ndarray:
        return identity - moment / (least + position * (1 - least))

    def slack(position: float) -> float:
        return np.linalg.eigvalsh(room(position) * scales)[0]

    search = {"bounds": (0, 1), "method": "bounded", "options": {"xatol": 1e-9}}
    position = minimize_scalar(lambda p: -(1 - p) * slack(p), **search).x
    gaps, axes = np.linalg.eigh(room(position) - slack(position) * np.diag(model.variances))
    gaps = (gaps - gaps[0]) / max(gaps[-1] - gaps[0], 1e-3)

    angles = np.linspace(0, math.pi, 4096, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)]) @ axes[:, :2].T
    reached = np.sqrt(np.einsum("ki,ki->k", circle @ moment, circle))
    distances = (1 - reached) / np.sqrt(circle**2 @ model.variances)
    dips = np.flatnonzero(
        (distances <= np.roll(distances, 1)) & (distances <= np.roll(distances, -1))
    )
    modes = circle[dips[np.argsort(distances[dips])[:2]]]

    widths = np.geomspace(1, np.clip(math.sqrt(model.variances.min()) / sigma, 1e-7, 0.1), 7)
    families = [[Component(axes / np.sqrt(1 + gaps / width**2)) for width in widths]]
    for mode in modes:
        frame = np.linalg.svd(mode[:, None])[0]
        families.append([Component(frame * np.append(1, [w] * (model.rows - 1))) for w in widths])
    return families
