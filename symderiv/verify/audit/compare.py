"""Whether two formulas are the same function, and whether two conditions are the same set."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from typing import Any

import mpmath
import sympy as sp

from symderiv import limits
from symderiv.notation.atoms import ordered
from symderiv.notation.domains import positive_parts
from symderiv.notation.functions import substituted
from symderiv.notation.numbers import Undefined, magnitudes
from symderiv.notation.tidy import factored, length
from symderiv.verify.audit.arena import UNUSABLE, Arena, kinks
from symderiv.verify.audit.proof import Prover
from symderiv.verify.audit.schema import Verdict
from symderiv.verify.quantity import Site

_POINTS, _COSTLY_POINTS = 40, 8
_BITS, _MOST_BITS = 190, 16_000  # 57 digits, and more where parts differ greatly in size


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    reason: str
    site: Site | None = None  # a counterexample


def _prover(arena: Arena) -> Prover:
    return Prover(arena.domains, [part for part in positive_parts(arena.conditions) if length(part) < 60])


def _forms(arena: Arena, expression: sp.Basic) -> Iterator[sp.Basic]:
    """The expression, and what the equations of the equilibrium make of it."""
    yield expression
    resting = arena.context.theory.resting if arena.context.at_rest else None
    if resting and expression.has(*resting.stars.values()):
        relations = {x: value.xreplace(arena.fixed) for x, value in (resting.relations or {}).items()}
        yield from ([expression.xreplace(relations)] if relations and not relations.keys() & arena.fixed.keys() else [])
        yield from [resting.written_out(expression).xreplace(arena.fixed)] if resting.closed_form else []


def _is_proved(arena: Arena, expression: sp.Expr) -> bool:
    prover = _prover(arena)
    return any(limits.attempt(partial(prover.is_zero, form), 0.04) for form in _forms(arena, expression))


def differ(arena: Arena, site: Site, derived: sp.Expr, printed: sp.Expr) -> bool | None:
    """None where the point decides nothing. A difference counts only if rounding cannot be its cause."""
    with mpmath.workprec(_BITS):
        try:
            ours = site.value(derived)
        except UNUSABLE:
            return None
        if not mpmath.isfinite(ours) or (isinstance(ours, mpmath.mpc) and not derived.has(sp.I) and not site.rough):
            return None
        try:
            theirs = site.value(printed)
        except UNUSABLE:
            return True if printed.has(sp.nan, sp.zoo) else None
        if not mpmath.isfinite(theirs):
            return True if printed.has(sp.oo, -sp.oo) else None
        residual = derived - printed
        if arena.is_costly:
            size = max(abs(ours), abs(theirs))
            if not residual.has(sp.Integral):
                size = (
                    max(size, 1e-4 * 2 ** magnitudes(residual, site.values_for(residual))[1])
                    if site.rough
                    else size + 1e-10
                )
            return bool(abs(ours - theirs) > (1e-5 if site.rough else 1e-33) * size)
        least, most = magnitudes(residual, site.values_for(residual))
    if (bits := _BITS + most - least) > _MOST_BITS:
        return None
    with suppress(Undefined):
        with mpmath.workprec(bits):
            first = site.value(residual)
        with mpmath.workprec(2 * bits):
            second = site.value(residual) if first else 0
            return bool(second and abs(first - second) < 1e-6 * abs(second))
    return None


def _simplest(arena: Arena, found: Site, is_witness: Callable[[Site], Any]) -> Site:
    return next(filter(is_witness, arena.simple(found)), found)


def compare_formulas(arena: Arena, derived: sp.Expr, printed: sp.Expr) -> Finding:
    ours, theirs = arena.concrete(derived), arena.concrete(printed)
    usable: list[Site] = []

    def refuted(sites: Iterator[Site]) -> Finding | None:
        for site in sites:
            if outcome := differ(arena, site, ours, theirs):
                return Finding(
                    "fails", "the two differ", _simplest(arena, site, lambda s: differ(arena, s, ours, theirs))
                )
            usable.extend([site] * (outcome is not None))
        return None

    # Numbers first: a slip shows at once, while a hopeless proof takes its full time.
    sites = arena.generic(_COSTLY_POINTS if arena.is_costly else _POINTS)
    first = list(islice(sites, 2))
    if not first:
        return Finding("undecided", ("no point was found that meets the assumptions and where the quantity exists"))
    if failure := refuted(iter(first)):
        return failure
    if _is_proved(arena, derived - printed):
        return Finding("holds", "the difference reduces to 0 exactly")
    prover = _prover(arena)
    gaps = [gap for gap in kinks(derived - printed) if prover.sign(gap) is None and not arena.is_costly]
    if failure := refuted(sites) or refuted(arena.around(list(usable), gaps[:12])):
        return failure
    if len(usable) < (_COSTLY_POINTS // 2 if arena.variables else 1):
        return Finding("undecided", ("there is no proof, and too few points at which both sides could be evaluated"))
    if any(site.rough for site in usable):
        return Finding(
            "undecided",
            f"the two match to 5 digits at {len(usable)} points, but the quantity is known only in double precision",
        )
    return Finding("agrees", f"not proved, but equal at {len(usable)} seeded points of 50 digits")


def compare_conditions(arena: Arena, derived: sp.Basic, printed: sp.Basic) -> Finding:
    arena = _widened(arena, printed)
    ours, theirs = arena.concrete(derived), arena.concrete(printed)

    digits = 60 + max((len(str(n.q)) for n in sp.Tuple(ours, theirs).atoms(sp.Rational)), default=0)

    def truths(site: Site) -> tuple[bool, bool] | None:
        with suppress(*UNUSABLE), mpmath.workdps(digits):
            return _truth(site, ours), _truth(site, theirs)
        return None

    def separates(site: Site) -> bool:
        return truths(site) in ((True, False), (False, True))

    generic = list(arena.generic(20 if arena.is_costly else 3 * _POINTS))
    if not generic:
        return Finding("undecided", "no point was found that meets the assumptions")
    if not any(map(separates, generic[:8])) and limits.attempt(
        lambda: _same_inequalities(arena, derived, printed), 0.05
    ):
        return Finding("holds", "both reduce to the same inequalities")
    gaps = kinks(sp.Tuple(derived, printed))[:12]
    sites = [(site, truths(site)) for site in chain(generic, arena.around(generic, gaps))]
    edges = [] if arena.is_costly else list(_on_edges(arena, generic[:10], sp.Tuple(ours, theirs)))
    outcomes = {pair for _, pair in (*sites, *edges) if pair}
    only_ours, only_theirs = (True, False) in outcomes, (False, True) in outcomes
    if only_ours or only_theirs:
        word = "neither sufficient nor necessary"
        word = (
            word
            if only_ours and only_theirs
            else "sufficient but not necessary"
            if only_ours
            else "necessary but not sufficient"
        )
        reason = f"the two are different sets; at the points tried, the printed condition is {word}"
        if inner := [site for site, pair in sites if pair and pair[0] != pair[1]]:
            return Finding("fails", reason, _simplest(arena, inner[0], separates))
        return Finding(
            "fails", reason + ", and they differ only on the boundary", next(s for s, (a, b) in edges if a != b)
        )
    count = sum(pair is not None for _, pair in sites)
    if (count < 10 and arena.variables) or not count or any(site.rough for site, _ in sites):
        return Finding("undecided", (f"the two match at {count} points, but too few could be evaluated to 50 digits"))
    return Finding("agrees", (f"not proved, but equal at {count} seeded points, on both sides of each boundary found"))


def _truth(site: Site, condition: sp.Basic) -> bool:
    """A conjunction is false as soon as one part is, even if another part has no value there."""
    if isinstance(condition, sp.And):
        for part in condition.args:
            with suppress(Undefined):
                if not site.value(part):
                    return False
    return bool(site.value(condition))


def _widened(arena: Arena, printed: sp.Basic) -> Arena:
    """A condition is compared where the equilibrium exists, unless it speaks of that existence itself."""
    existence = arena.context.theory.resting.existence if arena.context.at_rest else []
    if not existence:
        return arena
    wide = replace(
        arena, conditions=tuple(c for c in arena.conditions if c not in {e.xreplace(arena.fixed) for e in existence})
    )
    prover, known = _prover(arena), _prover(wide)
    gaps = [test.lhs - test.rhs for test in printed.atoms(sp.Rel)]
    return wide if any(prover.sign(factored(gap)) and not known.sign(factored(gap)) for gap in gaps) else arena


def _on_edges(arena: Arena, sites: list[Site], both: sp.Tuple) -> Iterator[tuple[Site, tuple[bool, bool]]]:
    """Exact points on each boundary, where > and ≥ part ways."""
    if not all(power.exp.is_Number for power in both.atoms(sp.Pow)):
        return
    for test in ordered(both.atoms(sp.Rel)):
        gap = sp.together(test.lhs - test.rhs).as_numer_denom()[0]
        for x, site in ((x, site) for x in arena.variables if gap.has(x) for site in sites):
            line = substituted(gap, {y: v for y, v in site.point.items() if y != x})
            roots = (
                sp.Poly(line, x).ground_roots()
                if line.is_polynomial(x) and line.has(x) and sp.Poly(line, x).domain.is_Numerical
                else ()
            )
            for root in roots:
                with suppress(TypeError):
                    if root.is_Rational and (
                        edge := arena.admitted({**{y: site.point[y] for y in arena.variables}, x: root})
                    ):
                        pair = [substituted(condition, edge.point) for condition in both]
                        if all(truth in (sp.true, sp.false) for truth in pair) and all(
                            substituted(c, edge.point) == sp.true for c in map(arena.concrete, arena.conditions)
                        ):
                            yield edge, (bool(pair[0]), bool(pair[1]))


def _same_inequalities(arena: Arena, derived: sp.Basic, printed: sp.Basic) -> bool:
    """Whether each side's inequalities follow, one by one, from the other's."""
    if derived == printed:
        return True
    base = _prover(arena)

    def margins(condition: sp.Basic) -> list[tuple[bool, sp.Expr]] | None:
        parts = [part for part in sp.And.make_args(condition) if part != sp.true]
        if not all(isinstance(part, sp.Rel) and part.rel_op not in ("==", "!=") for part in parts):
            return None
        return [("=" not in part.rel_op, part.gts - part.lts) for part in parts]

    def follows(goal: tuple[bool, sp.Expr], given: list[tuple[bool, sp.Expr]]) -> bool:
        strict, margin = goal
        others = [other for is_strict, other in given if is_strict and length(other) < 60]
        prover = Prover(base.domains, [*others, *base.positive])
        if any((sure or not strict) and prover.is_zero(margin - other) for sure, other in given):
            return True
        ratios = (
            factored(margin / other) for sure, other in given if (sure or not strict) and length(margin / other) < 600
        )
        return any(prover.sign(ratio) == 1 for ratio in ratios) or (
            length(margin) < 300 and prover.sign(factored(margin)) == 1
        )

    ours, theirs = margins(derived), margins(printed)
    return (
        ours is not None
        and theirs is not None
        and all(follows(g, theirs) for g in ours)
        and all(follows(g, ours) for g in theirs)
    )
