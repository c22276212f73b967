import dataclasses

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import linalg, signal

import synth
from synth.a4d import MIXED, PLAIN
from synth.averaging import average
from synth.problem import pose

T, X, U = PLAIN.record()
Q, R = PLAIN.Q, np.eye(2)
K_TRUE, F_TRUE = PLAIN.truth()


def error(found, true):
    return linalg.norm(found - true) / linalg.norm(true)


def random_system(seed, n, m, held):
    """Flown under some stabilising feedback, with a signal of its own added to each input."""
    rng = np.random.default_rng(seed)
    A, B = rng.normal(size=(n, n)) * 0.8, rng.normal(size=(n, m))
    P = linalg.solve_continuous_are(A, B, np.eye(n), np.eye(m))
    assume(np.linalg.cond(P) < 1e5)  # or it can hardly be stabilised
    feedback, t, omegas = B.T @ P, np.arange(2000) * 0.02, rng.uniform(0.3, 8, m * 8)
    if held:
        Ad, Bd, *_ = signal.cont2discrete((A, B, np.eye(n), 0), 0.02)
        closed, drive = (
            (Ad - Bd @ feedback, Bd, np.eye(n), 0 * B, 0.02),
            rng.normal(size=(100, m)).repeat(20, 0),
        )
        x = signal.dlsim(closed, drive)[1]
    else:
        sines = np.array([np.sin(w * t) for w in omegas]).T
        columns = np.tile(B, 8).T
        gains = [
            np.linalg.solve(1j * w * np.eye(n) - A + B @ feedback, b)
            for w, b in zip(omegas, columns, strict=True)
        ]
        x, drive = (
            (np.exp(1j * np.outer(t, omegas)) @ gains).imag,
            sines.reshape(-1, 8, m).sum(axis=1),
        )
    root = rng.normal(size=(n, n))
    return (
        A,
        B,
        root @ root.T + 0.1 * np.eye(n),
        np.diag(rng.uniform(0.2, 5, m)),
        (t, x, drive - x @ feedback.T),
    )


@given(st.integers(0, 10**6), st.integers(1, 8), st.integers(1, 3), st.booleans())
def test_random_systems_stable_or_not_give_the_riccati_solution(seed, n, m, held):
    A, B, Q, R, data = random_system(seed, n, m, held)
    found, P = synth.design(*data, Q, R, held=held), linalg.solve_continuous_are(A, B, Q, R)
    assert error(found.K, linalg.solve(R, B.T @ P)) < 1e-3
    assert error(found.P, P) < 1e-3
    assert found.diagnostics.residual < 1e-7


def test_a_scalar_system_has_its_analytic_gain():
    t = np.linspace(0, 20, 1001)
    x, rate = np.sin(t) + np.sin(3 * t), np.cos(t) + 3 * np.cos(3 * t)
    assert synth.design(t, x, (rate - 3 * x) / 2, 4, 1).K.item() == pytest.approx(4, rel=1e-6)


@pytest.mark.parametrize(
    ("example", "K", "F"),
    [
        (
            PLAIN,
            [[-1.9720, 2.0435, 1.3938, 0.6144], [0.1676, 0.8942, 0.5429, -1.0581]],
            [0.0313, -0.0584],
        ),
        (
            MIXED,
            [
                [-5.4475, 2.0904, 1.6204, 1.7052, 2.5244, 0.0398],
                [0.0135, 0.6107, 0.3081, -1.8357, 0.0199, 2.5236],
            ],
            [0.0877, -0.1019],
        ),
    ],
)
def test_the_papers_true_gains_come_from_its_data(example, K, F):
    found = synth.design(
        *example.record(), example.Q, R, track=example.H, actuator=example.actuator
    )
    np.testing.assert_allclose(found.K, K, atol=1e-3)
    np.testing.assert_allclose(found.F.ravel(), F, atol=1e-3)


def test_on_noisy_data_it_is_identification_followed_by_the_riccati_equation():
    noisy = X + 0.05 * X.std(0) * np.random.default_rng(0).normal(size=X.shape)
    matrices = average(pose(T, noisy, U, Q, R, False, None, None, False)).matrices
    A, B = np.hsplit(matrices.Xd @ linalg.pinv(np.vstack([matrices.X, matrices.U])), [4])
    found = synth.design(T, noisy, U, Q, R)
    assert error(found.K, B.T @ linalg.solve_continuous_are(A, B, Q, R)) < 1e-9
    assert error(found.K, K_TRUE) < 0.08
    assert matrices.residual(found.P, 1.1 * found.K, Q, R) > 1e-3


@pytest.mark.parametrize("held", [False, True])
def test_the_trim_is_an_equilibrium(held):
    system = (PLAIN.A, PLAIN.B, np.eye(4), np.zeros((4, 2)))
    x = signal.lsim(system, U, T, interp=False)[1] if held else X
    x0, u0 = np.array([0.02, 0.1, 0, -0.01]), np.array([0.03, -0.02])
    found = synth.design(T, x + x0, U + u0, Q, R, find_trim=True, held=held)
    assert error(found.K, K_TRUE) < 1e-4
    assert abs(PLAIN.A @ (found.x_eq - x0) + PLAIN.B @ (found.u_eq - u0)).max() < 1e-6


def test_two_references_are_each_tracked_without_error():
    H = np.eye(4)[:, :2]
    found = synth.design(T, X, U, Q, R, track=H)
    steady = -linalg.solve(PLAIN.A - PLAIN.B @ found.K, PLAIN.B @ (found.K @ H + found.F))
    np.testing.assert_allclose(H.T @ steady, np.eye(2), atol=1e-4)


def test_records_that_are_too_poor_alone_combine():
    system = (PLAIN.A, PLAIN.B, np.eye(4), np.zeros((4, 2)))
    inputs = [U * [1, 0], U * [0, 1]]
    states = [signal.lsim(system, u, T)[1] for u in inputs]
    with pytest.raises(synth.DataError, match=r"u\[:, 1\] does not move"):
        synth.design(T, states[0], inputs[0], Q, R)
    assert error(synth.design([T, T], states, inputs, Q, R).K, K_TRUE) < 2e-3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": X.T}, "x has shape .* 1201 rows"),
        ({"u": np.where(T[:, None] == T[7], np.nan, U)}, r"u\[7, 0\] is not finite"),
        ({"t": T + 0.01 * (T > 5)}, "even steps"),
        ({"Q": np.eye(3)}, r"must be \(4, 4\)"),
        ({"Q": [1, -1, 1, 1]}, "semi-definite"),
        ({"Q": np.triu(np.ones((4, 4)))}, "symmetric"),
        ({"R": [1, 0]}, "positive definite"),
        ({"u": -X @ K_TRUE.T}, "move only together"),
        ({"x": np.random.default_rng(0).normal(size=X.shape)}, "noise"),
        ({"t": T[:20], "x": X[:20], "u": U[:20]}, "Too few samples"),
        ({"t": T[:5], "x": X[:5], "u": U[:5]}, "Too few samples"),
        ({"track": np.eye(4)[:, 2]}, "No steady input"),
        ({"track": np.eye(4)[:, :3]}, "no more than the 2 inputs"),
        ({"actuator": (-np.eye(2), np.ones((2, 1)))}, "B_hat has 1 columns"),
        ({"method": "magic"}, "method must be"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(synth.DesignError, match=message):
        synth.design(**{"t": T, "x": X, "u": U, "Q": Q, "R": R} | change)


def test_the_result_is_frozen():
    found = synth.design(T, X, U, Q, R)
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.K = None
    with pytest.raises(ValueError, match="read-only"):
        found.K[0, 0] = 0


@pytest.mark.parametrize(
    ("example", "options", "least", "most"),
    [
        (PLAIN, {}, 0.02, 0.04),
        (PLAIN, {"scheme": "midpoint"}, 0, 0.003),
        (PLAIN, {"scheme": "q-learning"}, 0.003, 0.2),
        (PLAIN, {"track": PLAIN.H}, 0.03, 0.1),
        (MIXED, {"scheme": "midpoint"}, 0, 0.02),
        (MIXED, {"track": MIXED.H}, 0.03, 0.15),
    ],
)
def test_the_published_nlp_is_as_good_as_its_difference_scheme(example, options, least, most):
    found = synth.design(
        *example.record(), example.Q, R, method="paper", actuator=example.actuator, **options
    )
    assert least < error(found.K, example.truth()[0]) < most


def test_the_published_nlp_finds_a_trim_and_several_feed_forwards():
    t = np.linspace(0, 12, 400)
    x = np.c_[np.sin(t) + np.sin(2.3 * t), np.cos(1.7 * t) - np.sin(0.6 * t)]
    rate = np.c_[np.cos(t) + 2.3 * np.cos(2.3 * t), -1.7 * np.sin(1.7 * t) - 0.6 * np.cos(0.6 * t)]
    A = np.array([[-1, 0.5], [0, -2]])
    u, options = rate - x @ A.T, {"method": "paper", "scheme": "midpoint"}
    np.testing.assert_allclose(synth.design(t, x, u, R, R, track=R, **options).F, -A, atol=0.05)
    found = synth.design(t, x + 1, u - 2, R, R, find_trim=True, **options)
    assert error(found.K, linalg.solve_continuous_are(A, R, R, R)) < 0.01
    assert abs(A @ (found.x_eq - 1) + found.u_eq + 2).max() < 0.02


def test_a_solver_that_runs_out_of_time_says_so():
    reports = []
    with pytest.raises(synth.SolverError, match="time limit"):
        synth.design(
            T,
            X,
            U,
            Q,
            R,
            method="paper",
            time_limit_s=1e-4,
            progress=lambda *at: reports.append(at),
        )
    assert reports


def test_a_success_whose_gains_are_unstable_is_no_result():
    """On an unstable plant, the paper's start lies nearest the theorem's other root."""
    t = np.linspace(0, 20, 400)
    x, rate = np.sin(t) + np.sin(3 * t), np.cos(t) + 3 * np.cos(3 * t)
    with pytest.raises(synth.SolverError, match=r"reported success, but .* unstable"):
        synth.design(t, x, 3 * x - rate, 1e-4, 1, method="paper")
