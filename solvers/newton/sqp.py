"""Newton's method for many small problems at once: SQP with a trust region and exact Hessians.

Steps are measured relative to the size of each decision. A lane ends as solved only where the
first-order conditions hold.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tradecredit.solvers.compiled.arrays import Array, Columns
from tradecredit.solvers.compiled.pricing import TOLERANCE
from tradecredit.solvers.newton.qp import inverse_factor, solve_qp
from tradecredit.solvers.newton.records import (
    BEATEN,
    FAILED,
    SOLVED,
    Points,
    Starts,
    step_unit,
)

# After a step this short, the error is about its square. On an edge it must stay within MARGIN.
_LAST_STEP, _LAST_STEP_ON_EDGE = 2e-5, 3e-7
# A gain below this share of the objective's size is lost in rounding.
_NO_GAIN = 1e-14
# A search that comes this close to the to_beat is always finished.
_NEAR_TIE = 1e-4
# A step that makes less than this share of its predicted gain is refused.
_POOR = 0.05
# Few searches take more steps than this.
_SLOW = 10
# Conditions are met with this share of their size to spare, so that anyone's arithmetic finds the
# point inside; but with so short a distance that an equation's two halves do not conflict.
MARGIN, LONGEST_MARGIN, _ROUNDING = 1e-12, 4e-12, 1e-14


@dataclass
class Local(Columns):
    """A problem's values and derivatives at x, for minimising `loss` subject to excess ≤ 0."""

    loss: Array
    size: Array
    excess: Array
    excess_size: Array
    gradient: Array
    jacobian: Array
    hessian: Array

    @classmethod
    def unpack(cls, outputs: Array, n: int) -> Local:
        """From the outputs of `Program.derivatives`."""
        m = (len(outputs) - 2 - n - n * n) // (2 + n)
        a, b, c, d = 2 + m, 2 + 2 * m, 2 + 2 * m + n, len(outputs) - n * n
        lanes = outputs.shape[1:]
        jacobian, hessian = outputs[c:d].reshape(m, n, *lanes), outputs[d:].reshape(n, n, *lanes)
        return cls(
            outputs[0], outputs[1], outputs[2:a], outputs[a:b], outputs[b:c], jacobian, hessian
        )


class Functions(Protocol):
    """The problems of some lanes."""

    def at(self, x: Array, multipliers: Array) -> Local: ...

    def edge(self, x: Array, multipliers: Array, sizes: Array) -> Array:
        """The last decision, moved so that curved conditions hold at x as their tangents do."""

    def suffices(self, x: Array, here: Local) -> Array:
        """Where x is good enough already, optimal or not."""


@dataclass
class _Walk(Columns):
    lane: Array
    x: Array
    lower: Array
    upper: Array
    floor: Array
    zero_demand: Array
    to_beat: Array
    multipliers: Array
    radius: Array
    # Curvature added in every direction, as a share of the objective's size.
    damping: Array
    going: Array


@dataclass
class _Step(Columns):
    x: Array
    length: Array
    multipliers: Array
    # One over the length of each condition's gradient, which turns an excess into a distance.
    per_distance: Array
    gain: Array
    possible: Array
    last: Array
    beaten: Array
    # Held by a force far greater than the objective's own size.
    steep: Array


def minimise(
    functions: Callable[[Array], Functions], starts: Starts, m: int, radius: float, iterations: int
) -> Points:
    """`functions` takes the indices of the lanes still at work; `m` counts the conditions."""
    count = len(starts)
    ends = Points.blank(FAILED, len(starts.x), m, count)
    walk = _Walk(
        np.arange(count),
        np.clip(starts.x, starts.lower, starts.upper),
        starts.lower,
        starts.upper,
        starts.floor,
        starts.zero_demand,
        starts.to_beat - _NEAR_TIE * np.abs(starts.to_beat),
        np.zeros((m, count)),
        np.full(count, radius),
        np.full(count, 1e-15),
        np.ones(count, bool),
    )
    problem = functions(walk.lane)
    here = problem.at(walk.x, walk.multipliers)
    for iteration in range(iterations):
        step = _newton_step(walk, here)
        # On a steep, curved edge, the last step's multipliers give a useless Hessian.
        if m and (iteration >= _SLOW or step.steep[walk.going].all()):
            walk.multipliers = np.where(step.possible, step.multipliers, walk.multipliers)
            here = problem.at(walk.x, walk.multipliers)
            step = _newton_step(walk, here)
            exact = _on_edge(problem, walk, here, step)
            np.copyto(step.x[-1], exact, where=step.last & step.steep)
        else:
            step.last &= ~step.steep
        enough = problem.suffices(walk.x, here)
        np.copyto(step.x, walk.x, where=enough)
        step.last |= enough
        ends.state[walk.lane[step.beaten & walk.going]] = BEATEN
        done = np.flatnonzero(step.last & walk.going)
        if len(done):
            ends.put(walk.lane[done], _arrived(walk.take(done), here.take(done), step.take(done)))

        # No step may mean too small a radius, or a flat objective between almost parallel edges.
        blocked = ~step.possible & (walk.radius >= 4 * radius)
        hopeless = (walk.radius < 1e-9) | (blocked & (walk.damping > 1e-4))
        walk.damping[blocked] = np.maximum(1e3 * walk.damping[blocked], 1e-6)
        walk.going &= ~(step.last | step.beaten | hopeless)
        going = np.flatnonzero(walk.going)
        if not len(going):
            break
        # Dropping finished lanes has a price too, so it waits until there are enough of them.
        if len(going) < 0.85 * len(walk):
            walk, here, step = walk.take(going), here.take(going), step.take(going)
            problem = functions(walk.lane)

        step.x[-1] = _on_edge(problem, walk, here, step)
        there = problem.at(step.x, step.multipliers)
        quality = np.where(step.possible, _quality(here, there, step, walk.radius), 0)
        refused = np.flatnonzero(~(quality >= _POOR))
        if len(refused):
            there.put(refused, here.take(refused))
            step.x[:, refused] = walk.x[:, refused]
            step.multipliers[:, refused] = walk.multipliers[:, refused] * (
                step.multipliers[:, refused] > 0
            )
        here, walk.x, walk.multipliers = there, step.x, step.multipliers

        wider = np.where(quality > 0.5, np.maximum(walk.radius, 2.5 * step.length), walk.radius)
        narrower = np.where(
            step.possible, 0.3 * np.minimum(step.length, walk.radius), 4 * walk.radius
        )
        walk.radius = np.minimum(np.where(quality > _POOR, wider, narrower), 4 * radius)
    return ends


def _on_edge(problem: Functions, walk: _Walk, here: Local, step: _Step) -> Array:
    """The step's last decision on the edges that it meant to follow, if they are near."""
    unit = step_unit(walk.x[-1], walk.floor[-1], walk.zero_demand[-1])
    reach = unit * (step.length / 2 + LONGEST_MARGIN)
    shift = problem.edge(step.x, step.multipliers, here.excess_size) - step.x[-1]
    return np.clip(step.x[-1] + np.clip(shift, -reach, reach), walk.lower[-1], walk.upper[-1])


def _arrived(walk: _Walk, here: Local, step: _Step) -> Points:
    slope = here.gradient + np.einsum("mr,mjr->jr", step.multipliers, here.jacobian)
    unit = (np.abs(walk.x) + walk.floor) / (np.abs(here.loss) + 1e-6 * here.size + 1e-300)
    return Points(np.full(len(walk), SOLVED), step.x, -here.loss, step.multipliers, -slope * unit)


def _newton_step(walk: _Walk, here: Local) -> _Step:
    n, m = len(walk.x), len(here.excess)
    free = walk.lower < walk.upper
    unit = step_unit(walk.x, walk.floor, walk.zero_demand)
    scale = unit * free
    gradient, jacobian = here.gradient * scale, here.jacobian * scale
    norm = np.sqrt(np.einsum("mjr,mjr->mr", jacobian, jacobian))
    movable = norm > 1e-13 * here.excess_size
    per_distance = movable / (norm + 1e-300)
    normals = jacobian * per_distance[:, None]
    margin = np.clip(MARGIN * here.excess_size * per_distance, _ROUNDING, LONGEST_MARGIN)
    room = -here.excess * per_distance - margin
    stuck_outside = (~movable & ~(here.excess <= TOLERANCE * here.excess_size)).any(axis=0)
    # A distant edge is approached in stages.
    limits = np.maximum(room, -0.5 * walk.radius) + ~movable

    slope = gradient + np.einsum("mr,mjr->jr", walk.multipliers, jacobian)
    pinned = ~free | ((walk.x <= walk.lower) & (slope > 0)) | ((walk.x >= walk.upper) & (slope < 0))
    hessian = here.hessian * (scale * scale[:, None])
    least_pivot = np.abs(slope) / (20 * walk.radius) + (walk.damping * here.size + 1e-300)
    least_pivot += pinned * (np.abs(slope) + np.abs(hessian[range(n), range(n)]) + ~free)
    hessian *= ~pinned & ~pinned[:, None]
    held = walk.multipliers > 0
    model_gradient = gradient.copy()
    on_edge = np.flatnonzero(held.any(axis=0))
    if len(on_edge):
        parts = (hessian, normals * ~pinned, limits, walk.multipliers * norm)
        hessian[..., on_edge], pull = _along_edges(*(a.take(on_edge, axis=-1) for a in parts))
        model_gradient[:, on_edge] += pull

    # A decision without a floor must stay positive, so it shrinks by a factor.
    shrink = walk.radius / (1 + walk.radius * (walk.floor == 0))
    to_lower, to_upper = (walk.lower - walk.x) / unit, (walk.upper - walk.x) / unit
    d, weights, possible = solve_qp(
        inverse_factor(hessian, least_pivot),
        model_gradient,
        normals,
        limits,
        np.maximum(to_lower, -shrink),
        np.minimum(to_upper, walk.radius),
        pinned,
    )
    possible &= ~stuck_outside & np.isfinite(here.loss)
    multipliers = weights[:m] * per_distance
    x = np.clip(walk.x + d * scale, walk.lower, walk.upper)
    np.copyto(x, walk.upper, where=(weights[m : m + n] > 0) & (to_upper <= walk.radius))
    np.copyto(x, walk.lower, where=(weights[m + n :] > 0) & (to_lower >= -shrink))

    slope = gradient + np.einsum("mr,mjr->jr", multipliers, jacobian)
    gain = np.abs(np.einsum("jr,jr->r", slope, d)) / 2
    length = np.abs(d).max(axis=0)
    slack = np.einsum("mr,mr->r", weights[:m], np.abs(room))
    steady = possible & ~(held & ~(multipliers > 0)).any(axis=0)
    active = (multipliers > 0).any(axis=0)
    short = length <= np.minimum(
        np.where(active, _LAST_STEP_ON_EDGE, _LAST_STEP), 0.1 * walk.radius
    )
    short &= gain <= 1e-8 * here.size
    # Near a pole the last decision has too few digits to move by so little: stop inside instead.
    grain = 1e-15 * np.abs(walk.x[-1]) / unit[-1]
    inside = (here.excess <= 0.1 * TOLERANCE * here.excess_size).all(axis=0)
    grainy = (grain > 1e-11) & active & ~pinned[-1]
    short = np.where(grainy, inside & (length <= np.maximum(_LAST_STEP_ON_EDGE, 10 * grain)), short)
    flat = gain + slack <= _NO_GAIN * here.size * np.minimum(1, 1e3 * walk.radius)
    # Leaving a zero_demand, every step looks flat.
    flat &= inside & ((grain <= 1e-11) | pinned[-1])
    last = steady & (short | flat)
    # Along a flat direction the last step may be long, and is then not worth its risk.
    stays = last & (grainy | (~short & ((length > 1e-3) | active)))
    np.copyto(x, walk.x, where=stays | ~possible)

    # Where Newton's step is trusted, the peak lies well within ten times its predicted gain.
    trusted = steady & (length < 0.4 * np.minimum(walk.radius, 1))
    trusted &= (np.abs(multipliers - walk.multipliers) <= 0.3 * multipliers).all(axis=0)
    beaten = trusted & (10 * gain + 3 * slack - here.loss < walk.to_beat)
    steep = weights[:m].sum(axis=0) > 1e3 * here.size
    return _Step(x, length, multipliers, per_distance, gain, possible, last, beaten, steep)


def _along_edges(
    hessian: Array, normals: Array, limits: Array, forces: Array
) -> tuple[Array, Array]:
    """A Hessian and a term for the gradient that give the same step while active edges stay so.

    Curvature across an edge is often negative, and would have the whole Hessian raised. It does
    not affect the step, so a spring takes its place.
    """
    n, count = hessian.shape[1:]
    along = np.zeros_like(hessian)
    along[range(n), range(n)] = 1
    springs, to_edges = np.zeros_like(hessian), np.zeros((n, count))
    for k in np.flatnonzero((forces > 0).any(axis=1)):
        new = np.einsum("ijr,jr->ir", along, normals[k])
        length = np.einsum("jr,jr->r", new, new)
        weight = ((forces[k] > 0) & (length > 1e-12)) / (length + 1e-300)
        to_edges += new * (weight * (limits[k] - np.einsum("jr,jr->r", normals[k], to_edges)))
        across = new * weight * new[:, None]
        along -= across
        springs += across * forces[k]
    half = np.einsum("ijr,jkr->ikr", along, hessian)
    reduced = np.einsum("ijr,jkr->ikr", half, along)
    springs -= along * np.abs(reduced).max(axis=(0, 1))
    springs[range(n), range(n)] += np.abs(reduced).max(axis=(0, 1))
    return reduced + springs, np.einsum("ijr,jr->ir", half - springs, to_edges)


def _quality(here: Local, there: Local, step: _Step, radius: Array) -> Array:
    """The gain that a step made, as a share of the gain predicted; 0 if it strayed outside."""
    noise = 30 * _NO_GAIN * here.size
    before = (here.excess * step.per_distance).max(axis=0, initial=0.0)
    after = (there.excess * step.per_distance).max(axis=0, initial=0.0)
    # Judging by the Lagrangian lets a step follow a curved edge without being refused. After a
    # long step, though, the multipliers no longer tell what room to spare is worth.
    excess = np.maximum(there.excess, np.where(step.length < 0.1, -np.inf, 0))
    change = here.loss - there.loss + np.einsum("mr,mr->r", step.multipliers, here.excess - excess)
    quality = (change + noise) / (step.gain + noise)
    close = after <= np.maximum(0.3 * step.length, 0.9 * before) + TOLERANCE
    # A step back towards the region need not gain; if it also went elsewhere, it is only tolerated.
    returning = (before > 1e-3 * step.length) & (
        after < before - 0.3 * np.minimum(before, radius / 2)
    )
    least = np.where(before > 0.2 * step.length, 0.6, _POOR)
    quality = np.where(returning, np.fmax(quality, least), quality * close)
    return np.where(np.isfinite(there.loss + there.hessian.sum(axis=(0, 1)) + after), quality, 0)
