"""Characteristic polynomials and the Routh–Hurwitz conditions, in any dimension."""

from collections.abc import Iterable, Sequence
from functools import cache

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from symderiv import limits
from symderiv.derive.linear import with_placeholders
from symderiv.notation.domains import Domains, interior, positive_parts, sign_of
from symderiv.notation.tidy import length, positivity

_LONGEST_REDUCED = 1500


def characteristic_coefficients(matrix: sp.Matrix) -> list[sp.Expr]:
    """a₁ … aₙ in det(λI − matrix) = λⁿ + a₁λⁿ⁻¹ + … + aₙ."""
    if not matrix.rows:
        return []
    (short,), entries = with_placeholders(matrix)
    ring = DomainMatrix.from_Matrix(short)
    return [ring.domain.to_sympy(a).xreplace(entries) for a in ring.charpoly()[1:]]


def coefficient_symbols(size: int) -> list[sp.Symbol]:
    return [sp.Symbol(f"a_{k}", real=True) for k in range(1, size + 1)]


@cache
def hurwitz_determinant(size: int, k: int) -> sp.Expr:
    """The k-th leading minor of the Hurwitz matrix, in the `coefficient_symbols`."""
    a = dict(enumerate([sp.S.One, *coefficient_symbols(size)]))
    if k == size > 1:
        return a[size] * hurwitz_determinant(size, k - 1)
    minor = DomainMatrix.from_Matrix(sp.Matrix(k, k, lambda i, j: a.get(2 * j - i + 1, 0)))
    return minor.domain.to_sympy(minor.det())


def in_coefficients(expression: sp.Expr, coefficients: Sequence[sp.Expr]) -> sp.Expr:
    return expression.xreplace(dict(zip(coefficient_symbols(len(coefficients)), coefficients, strict=True)))


def stability_margins(size: int) -> list[sp.Expr]:
    """All roots lie in the left half-plane exactly when these are positive (Liénard and Chipart)."""
    determinants = [hurwitz_determinant(size, k) for k in range(size - 1, 0, -2)]
    return list(
        dict.fromkeys([*coefficient_symbols(size)[::-2][::-1], *determinants[::-1], *coefficient_symbols(size)[:1]])
    )


def margins_of(matrix: sp.Matrix) -> list[sp.Expr]:
    coefficients = characteristic_coefficients(matrix)
    return [in_coefficients(margin, coefficients) for margin in stability_margins(len(coefficients))]


def without_implied(conditions: Sequence[sp.Basic], domains: Domains) -> list[sp.Basic]:
    """The inequalities, less those that provably follow from a single other one."""
    kept = list(dict.fromkeys(conditions))
    for condition in [c for c in kept if length(c) < 40]:
        others = positive_parts(other for other in kept if other != condition and length(other) < 40)
        if any(
            sign_of(part, interior(domains), [other]) == 1 for part in positive_parts([condition]) for other in others
        ):
            kept.remove(condition)
    return kept


def all_positive(margins: Iterable[sp.Expr], domains: Domains, given: Iterable[sp.Basic] = ()) -> list[sp.Basic]:
    """Inequalities which say, where `given` holds, that every margin is positive. Each is as short as can be."""
    known, conditions = positive_parts(given), []
    for margin in margins:

        def reduced(margin: sp.Expr = margin, known: list[sp.Expr] = known) -> sp.Basic:
            condition = positivity(margin, domains, known)
            signs = [sign_of(part, interior(domains), known) for part in positive_parts([condition])]
            return sp.true if signs == [1] else sp.false if signs == [-1] else condition

        longest = _LONGEST_REDUCED if margin.is_rational_function() and len(margin.free_symbols) < 12 else 60
        condition = limits.attempt(reduced, 0.02) if length(margin) < longest else None
        conditions.append(sp.Gt(margin, 0, evaluate=False) if condition is None else condition)
        known += positive_parts(conditions[-1:])
    return [condition for condition in conditions if condition != sp.true]


def transversality(size: int, frequency: sp.Symbol, slopes: Sequence[sp.Symbol]) -> sp.Expr:
    """d Re λ/dp at λ = iω, by differentiating P(λ) = 0; `slopes` are the da_k/dp along the branch."""
    powers = [(sp.I * frequency) ** k for k in range(size, -1, -1)]
    by_root = sum((size - k) * a * powers[k + 1] for k, a in enumerate([sp.S.One, *coefficient_symbols(size)[:-1]]))
    by_parameter = sum(slope * power for slope, power in zip(slopes, powers[1:], strict=True))
    (a, b), (c, d) = sp.expand(by_root).as_real_imag(), sp.expand(by_parameter).as_real_imag()
    return -(a * c + b * d) / (a**2 + b**2)
