"""The covariance equation Q′ = AQ + QAᵀ + D in symbols: its matrix, its rest point, its solution in time."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from math import factorial

import sympy as sp

from symderiv.derive.conservation import Conservation
from symderiv.derive.expansion import Expansion
from symderiv.derive.linear import solve_linear, with_placeholders
from symderiv.notation.atoms import jacobian
from symderiv.notation.tidy import factored


def upper(matrix: sp.Matrix) -> list[sp.Expr]:
    """The entries of a symmetric matrix on and above the diagonal, row by row."""
    return [matrix[i, j] for i, j in combinations_with_replacement(range(matrix.rows), 2)]


def symmetric(entries: Sequence[sp.Expr], size: int) -> sp.ImmutableMatrix:
    """The inverse of `upper`."""
    at = dict(zip(combinations_with_replacement(range(size), 2), entries, strict=True))
    return sp.ImmutableMatrix(size, size, lambda i, j: at[min(i, j), max(i, j)])


def unknown_covariance(size: int) -> sp.ImmutableMatrix:
    return symmetric([sp.Dummy("Q", real=True) for _ in range(size * (size + 1) // 2)], size)


def second_moment_matrix(drift: sp.Matrix, noises: Sequence[sp.Matrix] = ()) -> sp.ImmutableMatrix:
    """The matrix of Q ↦ AQ + QAᵀ + Σ B Q Bᵀ, on the entries that `upper` lists."""
    q = unknown_covariance(drift.rows)
    image = sum((noise * q * noise.T for noise in noises), drift * q + q * drift.T)
    return jacobian(upper(image), upper(q))


def stationary_covariance(drift: sp.Matrix, diffusion: sp.Matrix, conservation: Conservation) -> sp.Matrix | None:
    """The solution of AQ + QAᵀ + D = 0 that leaves the conserved totals fixed."""
    kept = list(conservation.kept)
    (a, d), entries = with_placeholders(conservation.reduced(drift), diffusion.extract(kept, kept))
    solution = solve_linear(second_moment_matrix(a), -sp.Matrix(upper(d)))
    if solution is None:
        return None
    reduced = symmetric([factored(entry).xreplace(entries) for entry in solution], len(kept))
    return conservation.link * reduced * conservation.link.T


def linear_transient(expansion: Expansion, time: sp.Symbol) -> tuple[sp.Matrix, sp.Matrix] | None:
    """x̄(t) and Q(t), where their equations are linear and the eigenvalues are rational in the parameters."""
    model, states = expansion.model, expansion.states
    q = unknown_covariance(len(states))
    unknowns = [*states, *upper(q)]
    rates = [*expansion.averaged, *upper(expansion.drift * q + q * expansion.drift.T + expansion.diffusion)]
    matrix = jacobian(rates, unknowns)
    if matrix.has(*unknowns) or model.depends_on_time or model.delays or any(expansion.offset):
        return None
    initial = {state.symbol: state.value for state in model.states}
    start = sp.Matrix([initial.get(x, 0) for x in unknowns])
    source = sp.Matrix(rates).xreplace(dict.fromkeys(unknowns, sp.S.Zero))
    z = sp.Dummy("z")
    transforms = solve_linear(z * sp.eye(len(unknowns)) - matrix, start + source / z)
    paths = [] if transforms is None else [_inverse_laplace(sp.factor(entry), z, time) for entry in transforms]
    if not paths or None in paths:
        return None
    return sp.Matrix(paths[: len(states)]), symmetric(paths[len(states) :], len(states))


def _inverse_laplace(transform: sp.Expr, z: sp.Symbol, time: sp.Symbol) -> sp.Expr | None:
    """The sum of the residues of transform · exp(z t)."""
    total = sp.S.Zero
    for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(transform)):
        if base.has(z) and exponent < 0:
            if sp.degree(base, z) > 1:
                return None
            pole, order = sp.factor(-base.subs(z, 0) / base.diff(z)), int(-exponent)
            regular = transform / base**exponent / base.diff(z) ** order
            for k in range(order):
                weight = sp.factor(regular.diff(z, k).subs(z, pole)) / (factorial(k) * factorial(order - 1 - k))
                total += weight * time ** (order - 1 - k) * sp.exp(pole * time)
    return total
