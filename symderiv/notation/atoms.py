"""The kinds of symbol and function that our expressions have beyond SymPy's own."""

from functools import cache
from itertools import combinations
from typing import Any, ClassVar

import sympy as sp


def symbol(name: str) -> sp.Symbol:
    """The symbol of a declared name.

    It is merely real. Signs are applied where they are asked for (see `domains`), since a symbol
    declared nonnegative would turn the model's own max(x, 0) into x before any simulation saw it.
    """
    return sp.Symbol(name, real=True)


class Moment(sp.Symbol):
    """E[inner]: an unknown of its own, so that substituting for a state leaves it alone."""

    __slots__ = ("inner",)
    inner: sp.Expr

    @classmethod
    def named(cls, name: str, inner: sp.Expr) -> "Moment":
        moment: Moment = sp.Symbol.__xnew__(cls, name, real=True)
        moment.inner = inner
        return moment


class Unspecified(sp.Function):
    """A smooth function that the model leaves open, or one of its partial derivatives."""

    is_real = True
    label: ClassVar[str]
    orders: ClassVar[tuple[int, ...]]

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        orders = tuple(order + (index == argindex - 1) for index, order in enumerate(self.orders))
        return unspecified(self.label, orders)(*self.args)

    def _eval_evalf(self, prec: int) -> None:
        # SymPy would otherwise look the name up in mpmath, and a user's `beta` is not Euler's.
        return None


@cache
def unspecified(label: str, orders: tuple[int, ...]) -> Any:
    """The function `label`, differentiated `orders[i]` times in its i-th argument."""
    name = "_".join(["open", label, *map(str, orders)])
    return type(name, (Unspecified,), {"label": label, "orders": orders})


def ordered(symbols: Any) -> list[sp.Symbol]:
    """Symbols in a reproducible order."""
    return sorted(symbols, key=sp.default_sort_key)


def derivative(expression: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    """A derivative that holds wherever the expression is smooth, x = 0 in x^p included."""
    for variable in variables:
        expression = expression.diff(variable)
        if expression.has(sp.DiracDelta, sp.Derivative, sp.Subs):
            expression = expression.replace(_is_at_a_step, lambda _: sp.S.Zero)
        if any(not power.exp.is_Number for power in expression.atoms(sp.Pow)):
            expression = expression.replace(lambda part: part.is_Mul, _merged_powers)
    return expression


def _is_at_a_step(part: sp.Basic) -> bool:
    if isinstance(part, sp.Derivative | sp.Subs):
        return part.expr == 0 or isinstance(part.expr, sp.floor | sp.ceiling | sp.sign)
    return isinstance(part, sp.DiracDelta)


def _merged_powers(product: sp.Expr) -> sp.Expr:
    # SymPy writes the derivative of x^p as p x^p / x, which is 0/0 at x = 0.
    return sp.Mul(*(base**exponent for base, exponent in product.as_powers_dict().items()))


def jacobian(expressions: Any, variables: Any) -> sp.ImmutableMatrix:
    entries = [derivative(row, x) if x in row.free_symbols else sp.S.Zero for row in expressions for x in variables]
    return sp.ImmutableMatrix(len(expressions), len(variables), entries)


def switches(expression: sp.Basic) -> list[sp.Expr]:
    """The functions at whose zeros the expression has a kink or a step."""
    gaps = {test.lhs - test.rhs for test in expression.atoms(sp.Rel)}
    gaps |= {call.args[0] for call in expression.atoms(sp.Abs, sp.sign, sp.Heaviside)}
    gaps |= {a - b for call in expression.atoms(sp.Min, sp.Max) for a, b in combinations(call.args, 2)}
    gaps |= {sp.sin(sp.pi * call.args[0]) for call in expression.atoms(sp.floor, sp.ceiling)}
    return ordered(gaps)


def bound_variable(*expressions: sp.Basic) -> sp.Dummy:
    """A variable of integration that prints like none of their symbols."""
    taken = {x.name for expression in expressions for x in expression.atoms(sp.Symbol)}
    return sp.Dummy(
        next(name for k in range(99) for letter in "uvwsz" if (name := letter + "_" * k) not in taken), real=True
    )
