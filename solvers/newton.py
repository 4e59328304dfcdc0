"""Newton's method for many small problems at once: SQP with a trust region and exact Hessians.

A lane counts as solved only at a feasible point where the first-order conditions hold.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tradecredit.solvers.box import TOLERANCE
from tradecredit.solvers.lanes import EMPTY, FAILED, SOLVED, Columns, Points, Starts
from tradecredit.solvers.program import NO_LIMIT, Program
from tradecredit.solvers.qp import inverse_factor, solve_qp
from tradecredit.solvers.tape import Array, Tape, stack

# Steps are relative to the size of each decision. After one this small, the error is its square.
_LAST_STEP = 3e-7
# A gain below this share of the objective's size is lost in rounding.
_NO_GAIN = 1e-14
# Conditions are met with this much to spare, so that anyone's arithmetic finds the point inside.
_MARGIN = 1e-12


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


# Takes the indices of the lanes still at work, and gives their Local at (x, multipliers).
Evaluator = Callable[[Array], Callable[[Array, Array], Local]]


def conditions_in_use(program: Program, inputs: Array) -> list[int]:
    """Places among the general conditions, without limits on the lot that no lane has."""
    unset = {
        name
        for name in ("order_quantity_min", "order_quantity_max")
        if (np.abs(inputs[program.parameter_names.index(name)]) == NO_LIMIT).all()
    }
    return [k for k, i in enumerate(program.general) if program.conditions[i].name not in unset]


def _evaluator(program: Program, tape: Tape, inputs: Array, used: list[int]) -> Evaluator:
    n, m = len(program.decisions), len(program.general)
    wanted = [0, 1, *(2 + k for k in used), *(2 + m + k for k in used)]
    wanted += [2 + 2 * m + n * (k + 1) + j for k in (-1, *used) for j in range(n)]
    wanted += range(tape.size - n * n, tape.size)

    def for_lanes(lanes: Array) -> Callable[[Array, Array], Local]:
        bound = tape.bind(inputs.take(lanes, axis=-1))

        def evaluate(x: Array, multipliers: Array) -> Local:
            every = [multipliers[used.index(k)] if k in used else np.zeros(()) for k in range(m)]
            outputs = bound([*x, *every])
            return Local.unpack(stack([outputs[k] for k in wanted], lanes.shape), n)

        return evaluate

    return for_lanes


def climb(
    program: Program, inputs: Array, starts: Starts, radius: float = 1.0, iterations: int = 60
) -> Points:
    """The local optimum from each start, with no step longer than 4 × `radius`."""
    used = conditions_in_use(program, inputs)
    evaluator = _evaluator(program, program.derivatives, inputs, used)
    ends = _minimise(evaluator, starts, len(used), radius, iterations)
    multipliers = np.zeros((len(program.general), len(starts)))
    multipliers[used] = ends.multipliers

    value, feasible = checked_value(program, inputs, ends.x, starts.floor)
    solved = (ends.state == SOLVED) & feasible & ~(value < starts.value - 1e-7 * np.abs(value))
    state, value = np.where(solved, SOLVED, FAILED), np.where(solved, value, -np.inf)
    return Points(state, ends.x, value, multipliers, ends.pressure)


def checked_value(program: Program, inputs: Array, x: Array, floor: Array) -> tuple[Array, Array]:
    """The objective at x, and whether x meets the general conditions."""
    value, *pairs = program.values(list(x), inputs)
    excess, size = np.reshape(pairs, (-1, 2, len(value))).transpose(1, 0, 2)
    feasible = (excess <= TOLERANCE * size).all(axis=0)
    doubtful = np.flatnonzero(~feasible & np.isfinite(value))
    if len(doubtful):
        # Where both sides are near zero, as in `f(x) <= 0`, judge by the distance from the edge.
        near, zeros = x[:, doubtful], [np.zeros(())] * len(excess)
        outputs = program.condition_derivatives([*near, *zeros], inputs[:, doubtful])
        local = Local.unpack(outputs, len(x))
        reach = (np.abs(local.jacobian) * (np.abs(near) + floor[:, doubtful])).sum(axis=1)
        allowed = np.maximum(TOLERANCE * local.excess_size, 1e-2 * TOLERANCE * reach)
        feasible[doubtful] = (local.excess <= allowed).all(axis=0)
    return value, feasible & np.isfinite(value)


def reach_region(program: Program, inputs: Array, starts: Starts) -> tuple[Array, Array]:
    """Minimise the largest violation: the state is SOLVED at 0, and EMPTY at a minimum above."""
    n, used = len(program.decisions), conditions_in_use(program, inputs)
    inner = _evaluator(program, program.condition_derivatives, inputs, used)
    first = inner(np.arange(len(starts)))(starts.x, np.zeros((len(used), len(starts))))
    reach = (np.abs(first.jacobian) * (np.abs(starts.x) + starts.floor)).sum(axis=1)
    units = np.maximum(first.excess_size, reach) + 1e-300
    z = (first.excess / units).max(axis=0, initial=0.0)

    def for_lanes(lanes: Array) -> Callable[[Array, Array], Local]:
        evaluate, unit = inner(lanes), units[:, lanes]

        def with_violation(x: Array, multipliers: Array) -> Local:
            local = evaluate(x[:n], multipliers / unit)
            gradient = np.zeros(x.shape)
            gradient[n] = 1
            jacobian = np.full((len(used), *x.shape), -1.0)
            jacobian[:, :n] = local.jacobian / unit[:, None]
            hessian = np.zeros((n + 1, *x.shape))
            hessian[:n, :n] = local.hessian
            # A large size asks for few digits: only the sign of the minimum matters.
            size, excess = 1e8 * x[n] + 1e-3, local.excess / unit - x[n]
            return Local(
                x[n].copy(), size, excess, local.excess_size / unit, gradient, jacobian, hessian
            )

        return with_violation

    widened = replace(
        starts,
        x=np.vstack([starts.x, z]),
        lower=np.vstack([starts.lower, np.zeros_like(z)]),
        upper=np.vstack([starts.upper, np.full_like(z, np.inf)]),
        floor=np.vstack([starts.floor, z + 1e-3]),
    )
    ends = _minimise(for_lanes, widened, len(used), 1.0, 40)
    return np.where(
        (ends.state == SOLVED) & (ends.x[n] > 10 * TOLERANCE), EMPTY, ends.state
    ), ends.x[:n]


@dataclass
class _Walk(Columns):
    lane: Array
    x: Array
    lower: Array
    upper: Array
    floor: Array
    multipliers: Array
    radius: Array
    going: Array


@dataclass
class _Step(Columns):
    x: Array
    length: Array
    multipliers: Array
    # One over the length of each condition's gradient, which turns an excess into a distance.
    per_distance: Array
    gain: Array
    pressure: Array
    possible: Array
    last: Array


def _minimise(
    evaluator: Evaluator, starts: Starts, m: int, radius: float, iterations: int
) -> Points:
    count = len(starts)
    ends = Points.blank(FAILED, len(starts.x), m, count)
    walk = _Walk(
        np.arange(count),
        np.clip(starts.x, starts.lower, starts.upper),
        starts.lower,
        starts.upper,
        starts.floor,
        np.zeros((m, count)),
        np.full(count, radius),
        np.ones(count, bool),
    )
    evaluate = evaluator(walk.lane)
    here = evaluate(walk.x, walk.multipliers)
    for _ in range(iterations):
        step = _newton_step(walk, here)
        done = np.flatnonzero(step.last & walk.going)
        lanes = walk.lane[done]
        ends.state[lanes], ends.x[:, lanes] = SOLVED, step.x[:, done]
        ends.multipliers[:, lanes] = step.multipliers[:, done]
        ends.pressure[:, lanes] = step.pressure[:, done]

        hopeless = (walk.radius < 1e-9) | (~step.possible & (walk.radius >= 4 * radius))
        walk.going &= ~step.last & ~hopeless
        going = np.flatnonzero(walk.going)
        if not len(going):
            break
        # Dropping finished lanes has a price too, so it waits until there are enough of them.
        if len(going) < 0.8 * len(walk):
            walk, here, step = walk.take(going), here.take(going), step.take(going)
            evaluate = evaluator(walk.lane)

        there = evaluate(step.x, step.multipliers)
        quality = np.where(step.possible, _quality(here, there, step), 0)
        refused = np.flatnonzero(~(quality > 0.05))
        there.put(refused, here.take(refused))
        step.x[:, refused] = walk.x[:, refused]
        step.multipliers[:, refused] = walk.multipliers[:, refused]
        here, walk.x, walk.multipliers = there, step.x, step.multipliers

        wider = np.where(quality > 0.5, np.maximum(walk.radius, 2.5 * step.length), walk.radius)
        narrower = np.where(
            step.possible, 0.3 * np.minimum(step.length, walk.radius), 4 * walk.radius
        )
        walk.radius = np.minimum(np.where(quality > 0.05, wider, narrower), 4 * radius)
    return ends


def _newton_step(walk: _Walk, here: Local) -> _Step:
    n, m = len(walk.x), len(here.excess)
    free = walk.lower < walk.upper
    unit = np.abs(walk.x) + walk.floor
    scale = unit * free
    # A fixed decision may have no finite derivative, and needs none.
    gradient = np.where(free, here.gradient * scale, 0)
    jacobian = np.where(free, here.jacobian * scale, 0)
    norm = np.sqrt((jacobian**2).sum(axis=1))
    movable = norm > 1e-13 * here.excess_size
    per_distance = np.where(movable, 1 / norm, 0)
    normals = jacobian * per_distance[:, None]
    room = -(here.excess + _MARGIN * here.excess_size) * per_distance
    stuck_outside = (~movable & ~(here.excess <= TOLERANCE * here.excess_size)).any(axis=0)
    # A distant edge is approached in stages.
    limits = np.where(movable, np.clip(room, -0.5 * walk.radius, 1e3), 1e3)

    # Curvature across a bound or a condition that stays active does not change the step, so it
    # is replaced by something positive. The Hessian then needs no raising near the optimum.
    slope = gradient + np.einsum("mr,mjr->jr", walk.multipliers, jacobian)
    loose = free & ~((walk.x <= walk.lower) & (slope > 0)) & ~((walk.x >= walk.upper) & (slope < 0))
    hessian = np.where(loose & loose[:, None], here.hessian * (scale * scale[:, None]), 0)
    tiny = 1e-15 * here.size + 1e-300
    least_pivot = np.abs(slope) / (20 * walk.radius) + tiny
    stiffness = np.abs(hessian).max(axis=(0, 1))
    diagonal = np.abs(here.hessian[range(n), range(n)] * scale**2)
    least_pivot += np.where(loose, 0, np.where(free, np.abs(slope) + diagonal, 1))
    held = walk.multipliers > 0
    springs = np.zeros_like(room)
    for k in np.flatnonzero(held.any(axis=1)):
        springs[k] = np.where(held[k], 4 * stiffness + walk.multipliers[k] * norm[k], 0)
        hessian += springs[k] * normals[k] * normals[k][:, None]
    pull = np.einsum("mr,mjr->jr", springs * limits, normals)

    # A decision without a floor must stay positive, so it shrinks by a factor.
    shrink = np.where(walk.floor > 0, walk.radius, walk.radius / (1 + walk.radius))
    to_lower, to_upper = (walk.lower - walk.x) / unit, (walk.upper - walk.x) / unit
    d, weights, possible = solve_qp(
        inverse_factor(hessian, least_pivot),
        gradient - pull,
        normals,
        limits,
        np.maximum(to_lower, -shrink),
        np.minimum(to_upper, walk.radius),
    )
    possible &= ~stuck_outside & np.isfinite(here.loss)
    multipliers = weights[:m] * per_distance
    x = np.clip(walk.x + d * scale, walk.lower, walk.upper)
    x = np.where((weights[m : m + n] > 0) & (to_upper <= walk.radius), walk.upper, x)
    x = np.where((weights[m + n :] > 0) & (to_lower >= -shrink), walk.lower, x)

    slope = gradient + np.einsum("mr,mjr->jr", multipliers, jacobian)
    gain = np.abs((slope * d).sum(axis=0)) / 2
    length = np.abs(d).max(axis=0)
    released = (held & ~(multipliers > 0)).any(axis=0)
    short = length <= np.minimum(_LAST_STEP, 0.1 * walk.radius)
    slack = (weights[:m] * np.abs(room)).sum(axis=0)
    flat = gain + slack <= _NO_GAIN * here.size * np.minimum(1, 1e3 * walk.radius)
    flat &= (room >= -0.01 * TOLERANCE).all(axis=0)
    last = possible & ~released & (short | flat)
    # Along a flat direction the last step may be long, and is then not worth its risk.
    stays = last & ~short & ((length > 1e-3) | (multipliers > 0).any(axis=0))
    x = np.where(stays | ~possible, walk.x, x)

    slope = here.gradient + np.einsum("mr,mjr->jr", multipliers, here.jacobian)
    pressure = -slope * unit / (np.abs(here.loss) + 1e-6 * here.size + 1e-300)
    return _Step(x, length, multipliers, per_distance, gain, pressure, possible, last)


def _quality(here: Local, there: Local, step: _Step) -> Array:
    """The gain that a step made, as a share of the gain predicted; 0 if it strayed outside."""
    noise = 30 * _NO_GAIN * here.size
    before = (np.maximum(here.excess, 0) * step.per_distance).max(axis=0, initial=0.0)
    after = (np.maximum(there.excess, 0) * step.per_distance).max(axis=0, initial=0.0)
    # Judging by the Lagrangian lets a step follow a curved edge without being refused.
    change = here.loss - there.loss + (step.multipliers * (here.excess - there.excess)).sum(axis=0)
    quality = (change + noise) / (step.gain + noise)
    close = after <= np.maximum(0.3 * step.length, 0.9 * before) + TOLERANCE
    # A step that mainly returns to the region need not gain.
    returning = (before > 0.2 * step.length) & (after < 0.7 * before)
    quality = np.where(returning, np.fmax(quality, 0.3), np.where(close, quality, 0))
    finite = np.isfinite(there.loss + there.hessian.sum(axis=(0, 1)) + after)
    return np.where(finite, quality, 0)
