"""The steps of SQP on problems small enough to solve by hand, by numpy.linalg or by SciPy."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.optimize import lsq_linear, rosen, rosen_der, rosen_hess

from tradecredit.solvers.newton.qp import inverse_factor
from tradecredit.solvers.newton.records import BEATEN, FAILED, NO_FACE, SOLVED, Starts, step_unit
from tradecredit.solvers.newton.sqp import begin, minimise, next_radius, step_quality
from tradecredit.solvers.newton.step import Local, Tangents, along_edges, newton_step
from tradecredit.solvers.newton.stopping import stopping_tests

SEEDS = range(5)


@pytest.fixture(autouse=True)
def _masked_divisions_are_silent():
    with np.errstate(all="ignore"):
        yield


@dataclass
class Problem:
    """Minimise `loss` subject to `conditions` ≤ 0. Each gives its value, gradient and Hessian."""

    loss: object
    conditions: tuple = ()

    def at(self, x, multipliers):
        columns = [self._at_one(*pair) for pair in zip(x.T, multipliers.T, strict=True)]
        return Local(*(np.stack(field, axis=-1) for field in zip(*columns, strict=True)))

    def _at_one(self, x, multipliers):
        loss, gradient, hessian = self.loss(x)
        parts = [condition(x) for condition in self.conditions]
        excess = np.array([part[0] for part in parts])
        jacobian = np.array([part[1] for part in parts]).reshape(-1, len(x))
        hessian = hessian + sum(w * part[2] for w, part in zip(multipliers, parts, strict=True))
        return loss, abs(loss) + 1, excess, np.abs(excess) + 1, gradient, jacobian, hessian

    def edge(self, x, multipliers, sizes):
        return x[-1]

    def suffices(self, x, here):
        return np.zeros((), bool)


def bowl(centre, hessian=None):
    hessian = np.eye(len(centre)) if hessian is None else np.array(hessian, float)
    return lambda x: ((x - centre) @ hessian @ (x - centre) / 2, hessian @ (x - centre), hessian)


def plane(slopes, limit=0.0):
    slopes = np.array(slopes, float)
    return lambda x: (slopes @ x - limit, slopes, np.zeros((len(x), len(x))))


def unit_disc(x):
    return x @ x - 1, 2 * x, 2 * np.eye(len(x))


def positive_definite(random, n):
    root = random.normal(size=(n, n))
    return root @ root.T + np.eye(n)


def starts_at(x, lower=-100.0, upper=100.0, floor=1.0, to_beat=-np.inf):
    """One start, or one for each column of x."""
    x = np.array(x, float).reshape(len(x), -1)
    count = x.shape[1]
    lower, upper, floor, zero_demand = (
        np.reshape(value, (-1, 1)) + np.zeros_like(x) for value in (lower, upper, floor, np.inf)
    )
    value, to_beat, face = (np.full(count, each) for each in (-np.inf, to_beat, NO_FACE))
    return Starts(np.arange(count), x, lower, upper, floor, zero_demand, value, to_beat, face)


def first_step(problem, x, radius=50.0, **options):
    searches = begin(starts_at(x, **options), len(problem.conditions), radius)
    here = problem.at(searches.x, searches.multipliers)
    return searches, here, newton_step(searches, here)


def solve(problem, starts, iterations=100):
    return minimise(lambda _: problem, starts, len(problem.conditions), 1.0, iterations)


class TestStep:
    def test_the_unit_is_the_decisions_size_until_zero_demand_is_near(self):
        x, floor = np.array([-3.0, 0.0, 9.99]), np.array([0.0, 0.5, 0.0])
        assert step_unit(x, floor, np.array([np.inf, np.inf, 10])) == pytest.approx([3, 0.5, 0.2])

    def test_tangents_measure_the_distance_to_an_edge_in_step_units(self):
        # With units of 3 and 4, x + y ≤ 15 reads 3u + 4v ≤ 10.
        searches, here, _ = first_step(Problem(bowl([0, 0]), (plane([1, 1], 15),)), [2, 3])
        tangents = Tangents(searches, here)
        assert tangents.normals.ravel() == pytest.approx([0.6, 0.8])
        assert 0 < 2 - tangents.room.item() < 1e-11

    @pytest.mark.parametrize("seed", SEEDS)
    def test_one_step_reaches_the_bottom_of_a_bowl_and_predicts_its_gain(self, seed):
        random = np.random.default_rng(seed)
        centre, x = random.normal(size=(2, 3))
        _, here, step = first_step(Problem(bowl(centre, positive_definite(random, 3))), x)
        assert step.x[:, 0] == pytest.approx(centre)
        assert step.gain == pytest.approx(here.loss)
        assert step.length == pytest.approx(np.max(np.abs(centre - x) / (np.abs(x) + 1)))

    @pytest.mark.parametrize("seed", SEEDS)
    def test_a_step_onto_an_edge_solves_the_kkt_system(self, seed):
        random = np.random.default_rng(seed)
        hessian, normal = positive_definite(random, 3), random.uniform(1, 2, 3)
        centre = random.uniform(1, 2, 3)
        kkt = np.block([[hessian, normal[:, None]], [normal, 0]])
        expected = np.linalg.solve(kkt, [*hessian @ centre, 1])
        *_, step = first_step(Problem(bowl(centre, hessian), (plane(normal, 1),)), np.zeros(3))
        assert [*step.x[:, 0], *step.multipliers[0]] == pytest.approx(expected)
        assert normal @ step.x < 1

    @pytest.mark.parametrize("seed", SEEDS)
    def test_a_step_that_bounds_stop_lands_on_them_exactly(self, seed):
        random = np.random.default_rng(seed)
        hessian, centre = positive_definite(random, 3), np.array([3, -3, 0.1])
        root = np.linalg.cholesky(hessian).T
        expected = lsq_linear(root, root @ centre, (-0.7, 0.3), method="bvls")
        *_, step = first_step(Problem(bowl(centre, hessian)), [0.1] * 3, lower=-0.7, upper=0.3)
        assert step.x[:, 0] == pytest.approx(expected.x)
        assert set(step.x[expected.active_mask != 0, 0]) == {-0.7, 0.3}

    @pytest.mark.parametrize("lower", [-5, 1], ids=["pushed against its bound", "fixed"])
    def test_a_pinned_decision_stays_and_the_other_adjusts_to_it(self, lower):
        problem = Problem(bowl([4, 0], [[2, 1], [1, 2]]))
        *_, step = first_step(problem, [1, 0], lower=[lower, -5], upper=[1, 5])
        assert step.x[:, 0] == pytest.approx([1, 1.5])

    @pytest.mark.parametrize(("slope", "floor", "end"), [(-1, 1, 8), (1, 1, -4), (1, 0, 2 / 3)])
    def test_the_radius_limits_a_step_and_a_positive_decision_stays_so(self, slope, floor, end):
        *_, step = first_step(Problem(plane([slope])), [2], radius=2.0, floor=floor)
        assert step.x.item() == pytest.approx(end)

    def test_negative_curvature_still_gives_a_step_downhill(self):
        *_, step = first_step(Problem(bowl([0], [[-1]])), [1])
        assert step.x.item() > 1

    def test_a_distant_region_is_approached_by_half_a_radius(self):
        *_, step = first_step(Problem(bowl([0]), (plane([-1], -50),)), [0], radius=1.0)
        assert step.possible and step.x.item() == pytest.approx(0.5)

    @pytest.mark.parametrize(
        ("conditions", "possible"),
        [
            ((plane([1], -1), plane([-1], -1)), False),
            ((plane([0], -1),), False),
            ((plane([0], 1),), True),
            ((plane([1], 1), plane([-1], -1)), True),
        ],
        ids=["conflict", "never holds", "always holds", "equation"],
    )
    def test_a_step_is_possible_only_if_the_tangents_agree(self, conditions, possible):
        assert first_step(Problem(bowl([3]), conditions), [0])[2].possible == possible

    @pytest.mark.parametrize("seed", SEEDS)
    def test_negative_curvature_across_edges_is_replaced_without_changing_the_step(self, seed):
        random = np.random.default_rng(seed)
        normals, limits = random.normal(size=(2, 4)), random.normal(size=2)
        hessian = positive_definite(random, 4) - 100 * normals.T @ normals
        gradient, tangent = random.normal(size=4), null_space(normals)

        def on_edges(hessian, gradient):
            kkt = np.block([[hessian, normals.T], [normals, np.zeros((2, 2))]])
            return np.linalg.solve(kkt, [*-gradient, *limits])[:4]

        parts = (a[..., None] for a in (hessian, normals, limits, np.ones(2)))
        convex, pull = (a[..., 0] for a in along_edges(*parts))
        assert np.linalg.eigvalsh(hessian).min() < 0 < np.linalg.eigvalsh(convex).min()
        assert tangent.T @ convex @ tangent == pytest.approx(tangent.T @ hessian @ tangent)
        assert on_edges(convex, gradient + pull) == pytest.approx(on_edges(hessian, gradient))

    @pytest.mark.parametrize("seed", SEEDS)
    def test_a_positive_definite_hessian_gets_its_own_cholesky_factor(self, seed):
        hessian = positive_definite(np.random.default_rng(seed), 4)
        inverse = inverse_factor(hessian[..., None], np.full((4, 1), 1e-12))
        assert inverse[..., 0] == pytest.approx(np.linalg.inv(np.linalg.cholesky(hessian)))

    def test_outputs_unpack_in_the_order_that_programs_give_them(self):
        local = Local.unpack(np.arange(12.0), 2)
        assert (local.loss, local.size, *local.excess, *local.excess_size) == (0, 1, 2, 3)
        assert local.gradient.tolist() == [4, 5] and local.jacobian.tolist() == [[6, 7]]
        assert local.hessian.tolist() == [[8, 9], [10, 11]]


class TestStopping:
    @pytest.mark.parametrize(("distance", "expected"), [(0, True), (1e-6, True), (1e-3, False)])
    def test_only_a_step_from_close_to_the_optimum_is_the_last(self, distance, expected):
        last, stays, _ = stopping_tests(*first_step(Problem(bowl([1])), [1 + distance]))
        assert last == expected and not stays

    def test_an_edge_asks_for_a_shorter_last_step(self):
        problem = Problem(bowl([3]), (plane([1], 1),))
        assert not stopping_tests(*first_step(problem, [1 - 4e-6]))[0]
        assert stopping_tests(*first_step(problem, [1 - 1e-7]))[0]

    def test_a_step_that_only_the_radius_keeps_short_is_not_the_last(self):
        assert not stopping_tests(*first_step(Problem(bowl([1])), [0], radius=1e-9))[0]

    def test_on_a_flat_objective_the_search_ends_where_it_is(self):
        last, stays, _ = stopping_tests(*first_step(Problem(bowl([1], [[1e-15]])), [0]))
        assert last and stays

    def test_a_step_that_lets_go_of_an_edge_is_not_the_last(self):
        searches, here, step = first_step(Problem(bowl([0]), (plane([1], 1),)), [0])
        assert stopping_tests(searches, here, step)[0]
        assert not stopping_tests(replace(searches, multipliers=np.ones((1, 1))), here, step)[0]

    @pytest.mark.parametrize(("excess", "expected"), [(-1e-6, True), (1e-6, False)])
    def test_without_the_digits_to_reach_an_edge_a_point_just_inside_does(self, excess, expected):
        searches, here, step = first_step(Problem(bowl([3]), (plane([1], 1),)), [1 + excess])
        last, stays, _ = stopping_tests(searches, here, replace(step, resolution=np.array([1e-6])))
        assert last == stays == expected

    @pytest.mark.parametrize(
        ("x", "to_beat", "expected"),
        [(1.1, 1, True), (1.1, 0.01, False), (1.1, -np.inf, False), (9, 1e6, False)],
        ids=["far behind", "within ten gains", "no rival", "too long a step to trust"],
    )
    def test_a_search_is_beaten_only_when_its_peak_is_clearly_lower(self, x, to_beat, expected):
        assert stopping_tests(*first_step(Problem(bowl([1])), [x], to_beat=to_beat))[2] == expected


class TestTrustRegion:
    def quality(self, problem, x, **options):
        searches, here, step = first_step(problem, x, **options)
        return step_quality(here, problem.at(step.x, step.multipliers), step, searches.radius)

    def test_quality_is_the_gain_made_over_the_gain_predicted(self):
        # From 1, Newton's step on x⁴ goes to 2/3 and predicts a gain of 2/3.
        quartic = Problem(lambda x: (x[0] ** 4, 4 * x**3, np.diag(12 * x**2)))
        assert self.quality(quartic, [1]) == pytest.approx((1 - (2 / 3) ** 4) / (2 / 3))

    def test_a_step_to_where_the_loss_is_undefined_is_worthless(self):
        # From 3, Newton's step on x − ln x goes to −3.
        problem = Problem(lambda x: (x[0] - np.log(x[0]), 1 - 1 / x, np.diag(x**-2)))
        assert self.quality(problem, [3]) == 0

    def test_a_step_that_strays_far_outside_is_worthless(self):
        assert self.quality(Problem(bowl([0, 5]), (unit_disc,)), [0.9, 0]) == 0

    def test_a_step_back_towards_the_region_is_good_though_it_loses(self):
        assert self.quality(Problem(bowl([0]), (plane([-1], -50),)), [0], radius=1.0) > 0.5

    @pytest.mark.parametrize(
        ("quality", "possible", "change"),
        [(1, True, 1), (0.3, True, 0), (0, True, -1), (np.nan, True, -1), (0, False, 1)],
    )
    def test_the_radius_follows_the_quality(self, quality, possible, change):
        step = first_step(Problem(plane([1])), [0], radius=1.0)[2]
        step.possible[:] = possible
        assert np.sign(next_radius(np.ones(1), step, np.array([quality])) - 1) == change


class TestMinimise:
    def test_searches_of_different_lengths_all_reach_rosenbrocks_minimum(self):
        x = np.random.default_rng(0).uniform(-2, 2, (2, 12))
        ends = solve(Problem(lambda x: (rosen(x), rosen_der(x), rosen_hess(x))), starts_at(x))
        assert (ends.state == SOLVED).all()
        assert ends.x == pytest.approx(np.ones((2, 12)), abs=1e-6)

    def test_a_curved_edge_gives_the_closed_forms_point_and_multiplier(self):
        x = np.random.default_rng(0).uniform(-0.6, 0.6, (2, 6))
        ends = solve(Problem(plane([-3, -4]), (unit_disc,)), starts_at(x))
        assert ends.x == pytest.approx(np.tile([[0.6], [0.8]], 6))
        assert ends.multipliers[0] == pytest.approx(np.full(6, 2.5), rel=1e-5)

    def test_pressure_is_the_elasticity_of_the_objective_to_a_bound(self):
        # d ln (x − 5)² / d ln x at x = 2 is −4/3.
        ends = solve(Problem(bowl([5])), starts_at([1], upper=2, floor=0))
        assert ends.x.item() == 2 and ends.pressure.item() == pytest.approx(4 / 3, rel=1e-5)

    def test_a_search_that_cannot_win_stops_without_a_value(self):
        ends = solve(Problem(bowl([1])), starts_at([1.1], to_beat=1))
        assert ends.state == BEATEN and ends.value == -np.inf

    def test_conflicting_conditions_fail(self):
        problem = Problem(bowl([0]), (plane([1], -1), plane([-1], -1)))
        assert solve(problem, starts_at([0])).state == FAILED

    def test_running_out_of_iterations_fails(self):
        assert solve(Problem(bowl([90])), starts_at([0]), iterations=2).state == FAILED
