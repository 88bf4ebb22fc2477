"""The two linear systems of a chain: its balance, and the time spent before leaving.

A narrow graph is factored, and a wide one, whose factors would fill up, is solved by iteration.
Either way the residual is worked out in extra digits and solved for in its turn, until that
correction is too small to matter. The last correction is the estimate of the error.
"""

import contextlib
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from fsmq.exact.ledgers import Array
from fsmq.exact.refusals import SMALLER, NoChainError, demand_memory

Solver = Callable[[Array, float], Array]  # from b and a tolerance to x
_GOOD = 1e-10
_TRIES = 8
_WIDEST_FACTORED = 6_000


class Solved(NamedTuple):
    x: Array
    error: float
    rough: Array = None  # x before its last correction, if small entries may be mostly noise


class _UnsolvedError(NoChainError):
    def __init__(self) -> None:
        super().__init__(
            "the chain's equations cannot be solved to 1e-9: its rates differ too widely, or it "
            "too seldom crosses from one part to another. Bring the rates nearer to each other"
        )


def balance(rates: Any, likely: int = 0) -> Solved:
    """The probabilities with p Q = 0, of a chain in which every state leads to every other."""
    if rates.shape[0] == 1:
        return Solved(np.ones(1), 0.0)
    matrix = _balance_matrix(rates)
    width = _width(matrix)
    with np.errstate(all="ignore"):
        if not _is_narrow(width, matrix):
            with contextlib.suppress(_UnsolvedError):
                return _balance_by_iteration(matrix)
            if width > _WIDEST_FACTORED:
                raise _UnsolvedError
        _demand_room_to_factor(matrix, width)
        with contextlib.suppress(_UnsolvedError):
            return _balance_by_factors(matrix, likely)
        # That state was too unlikely to measure the others by. A long stay finds a better one.
        leak = sparse.diags(1e-11 * matrix.diagonal())
        stay = _factored(matrix + leak)(matrix.diagonal().astype(float), 0.0)
        return _balance_by_factors(matrix, int(np.argmax(stay)))


def _balance_matrix(rates: Any) -> Any:
    """-Q, transposed. Its diagonal is summed in extra digits, so that no probability leaks."""
    moves = (rates - sparse.diags(rates.diagonal())).astype(np.longdouble)
    return sparse.csr_array((sparse.diags(moves @ np.ones(moves.shape[0])) - moves).T)


def stay(leaving: Any, entering: Array) -> Array:
    """x with x M = b, where M has the rates out on its diagonal, less the rates between.

    It is solved a few strong components at a time, each after those that lead to it.
    """
    matrix = sparse.csr_array(leaving.T)
    _, labels = csgraph.connected_components(matrix, connection="strong")
    later, earlier = matrix.nonzero()
    if (labels[earlier] > labels[later]).any():  # SciPy gives this order, but does not promise it
        labels = np.zeros_like(labels)
    order = np.argsort(labels, kind="stable")
    matrix, b, x = matrix[order][:, order], entering[order], np.zeros(len(order))
    start = 0
    for end in np.cumsum(np.bincount(labels)).tolist():
        if end - start >= 2_000 or end == len(x):
            rows = matrix[start:end]
            x[start:end] = _solved(rows[:, start:end], b[start:end] - rows @ x)
            start = end
    return x[np.argsort(order)]


def _solved(matrix: Any, b: Array) -> Array:
    width = _width(matrix)
    with np.errstate(all="ignore"):
        if not _is_narrow(width, matrix):
            with contextlib.suppress(_UnsolvedError):
                return _refined(matrix, b, _iterated(matrix), np.zeros(len(b))).x
            if width > _WIDEST_FACTORED:
                raise _UnsolvedError
        _demand_room_to_factor(matrix, width)
        return _refined(matrix, b, _factored(matrix), np.zeros(len(b))).x


def _balance_by_factors(matrix: Any, likely: int) -> Solved:
    """One state is given the weight 1, which leaves a system with one solution."""
    rest = np.arange(matrix.shape[0]) != likely
    inner, b = matrix[rest][:, rest], -matrix[:, [likely]].toarray()[rest, 0]
    x, error, _ = _refined(inner, b, _factored(inner), np.zeros(len(b)), each=True)
    return Solved(np.insert(x, likely, 1.0) / (1 + x.sum()), error)


def _balance_by_iteration(matrix: Any) -> Solved:
    size = matrix.shape[0]
    x, error, rough = _refined(matrix, np.zeros(size), _iterated(matrix), np.full(size, 1 / size))
    return Solved(x / x.sum(), error, rough / rough.sum())


def _refined(matrix: Any, b: Array, solve: Solver, x: Array, each: bool = False) -> Solved:
    """With `each`, even the smallest entries must settle: they may be the way to somewhere."""
    matrix, x = matrix.astype(np.longdouble, copy=False), x.astype(np.longdouble)
    for attempt in range(_TRIES):
        residual = b - matrix @ x
        size = np.abs(residual).max() or 1.0
        change = size * solve((residual / size).astype(float), 1e-3 if attempt else 1e-12)
        rough, x = x, x + change
        total = np.abs(x).sum()
        error = np.abs(change).sum() / total if total else 0.0
        if each:
            error = (np.abs(change) / np.maximum(np.abs(x), 1e-280 * total)).max()
        if attempt and error < _GOOD and _solves(matrix, b, x):
            return Solved(np.maximum(x, 0).astype(float), float(error), rough.astype(float))
    raise _UnsolvedError


def _solves(matrix: Any, b: Array, x: Array) -> bool:
    """Does x meet the equations, with no entry below 0 and none too large for a float?"""
    scale, total = np.abs(matrix.diagonal() * x).sum(), np.abs(x).sum()
    is_balanced = np.abs(b - matrix @ x).sum() <= _GOOD * scale
    return bool(is_balanced and x.min() >= -_GOOD * total and total < 1e300)


def _demand_room_to_factor(matrix: Any, width: int) -> None:
    """The factors fill up as the graph widens. These numbers were measured on grids."""
    size = matrix.shape[0]
    filled = size * min(width, 5 * math.log2(width + 1)) + width**2
    needed = 200 * size + 120 * matrix.nnz + 24 * filled
    demand_memory(needed, f"solving the chain's {size:,} equations", SMALLER)


def _factored(matrix: Any) -> Solver:
    try:
        factors = linalg.splu(
            sparse.csc_matrix(matrix, dtype=float), "MMD_AT_PLUS_A", diag_pivot_thresh=0,
            panel_size=4, options={"SymmetricMode": True},
        )  # fmt: skip
    except RuntimeError:
        raise _UnsolvedError from None
    return lambda b, _: factors.solve(b)


def _iterated(matrix: Any) -> Solver:
    """States are numbered as they were found, so most moves go forward. A sweep of Gauss and
    Seidel solves for those at once, and leaves only the others to the iteration."""
    # A triangle is its own factor. `splu` would reserve room for a far fuller one, so this asks
    # for an incomplete factor from which nothing is dropped.
    forward = linalg.spilu(
        sparse.tril(matrix.astype(float), format="csc"), drop_tol=0, fill_factor=1,
        drop_rule="basic", permc_spec="NATURAL", diag_pivot_thresh=0, panel_size=1, relax=1,
    )  # fmt: skip
    backward = sparse.triu(matrix.astype(float), 1, format="csr")

    def scaled(y: Array) -> Array:
        return y + backward @ forward.solve(y)

    def solve(b: Array, tolerance: float) -> Array:
        x, left = np.zeros(len(b)), b
        for _ in range(4):  # the method can break down, and a fresh start often mends that
            x += _bicgstab(scaled, left, tolerance**2 * _dot(b, b))
            left = b - scaled(x)
            if _dot(left, left) <= 1e-5 * _dot(b, b):
                return forward.solve(x)
        raise _UnsolvedError  # a small correction would now prove nothing

    return solve


def _bicgstab(times: Callable[[Array], Array], b: Array, goal: float) -> Array:
    """Van der Vorst's method, until the residual's square is below the goal.

    SciPy has it, but hands each dot product to BLAS, whose threads crawl on a busy machine.
    """
    x, left, way = np.zeros(len(b)), b.copy(), b.copy()
    shadow = np.random.default_rng(0).standard_normal(len(b))
    rho = _dot(shadow, left)
    for _ in range(2_000):
        moved = times(way)
        alpha = rho / _dot(shadow, moved)
        if not np.isfinite(alpha):
            break
        x += alpha * way
        left -= alpha * moved
        turned = times(left)
        omega = _dot(turned, left) / _dot(turned, turned)
        if _dot(left, left) <= goal or not np.isfinite(omega):
            break
        x += omega * left
        left -= omega * turned
        rho, before = _dot(shadow, left), rho
        way -= omega * moved
        way *= rho / before * alpha / omega
        way += left
    return x


def _dot(a: Array, b: Array) -> Any:
    return np.einsum("i,i", a, b)


def _width(matrix: Any) -> int:
    """The most states that are equally many moves from one state."""
    if matrix.shape[0] < 1_000:
        return 1
    links = sparse.csr_matrix((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)
    depth = csgraph.dijkstra(links, directed=False, indices=matrix.shape[0] // 2, unweighted=True)
    return int(np.bincount(depth[np.isfinite(depth)].astype(int)).max())


def _is_narrow(width: int, matrix: Any) -> bool:
    return width < 400 or (width < 4_000 and width * width < 20 * matrix.shape[0])
