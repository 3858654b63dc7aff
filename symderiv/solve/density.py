"""A stationary density in double precision: SciPy's own distribution where it has a name, and a table otherwise."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
import sympy as sp

from symderiv.codegen.callables import Array, compile_function
from symderiv.derive.density import Density
from symderiv.errors import OutOfReach
from symderiv.model.core import Model
from symderiv.notation.functions import substituted


def frozen(density: Density, model: Model) -> Any:
    """An object with SciPy's `pdf`, `cdf`, `ppf` and `expect`."""
    d = density.diffusion
    model.require_values(d.drift, d.variance, apart_from=[d.x])
    if density.law is None:
        slope = compile_function([substituted(d.log_slope, model.parameter_values)], [d.x])
        return Tabulated(lambda x: slope([x])[0], model.number(d.low), model.number(d.high))
    name, arguments = density.law.scipy
    return getattr(scipy.stats, name)(**{key: model.number(sp.S(value)) for key, value in arguments.items()})


class Tabulated:
    """The density with this p′/p, on a grid that is even in a coordinate s which stretches both ends."""

    def __init__(self, log_slope: Callable[[Array], Array], low: float, high: float) -> None:
        self._low, self._high = low, high
        # Up to where a finite end can still be told from its neighbours.
        edges = np.array([-60.0 if low == 0 or np.isinf(low) else -30.0, 60.0 if np.isinf(high) else 30.0])
        for _ in range(4):
            s = np.linspace(edges[0], edges[1], 20_001)
            x, stretch = self._placed(s)
            with np.errstate(all="ignore"):
                rise = np.clip(np.nan_to_num(log_slope(x) * stretch), -1e7, 1e7)
                level = self._summed(rise, s, int(np.argmax(np.cumsum(rise) * (s[1] - s[0]) + np.log(stretch))))
            height = level + np.log(stretch)
            inside = np.flatnonzero(height > height.max() - 45)
            edges = s[[max(inside[0] - 1, 0), min(inside[-1] + 1, len(s) - 1)]]
        self._s, self._x, self._weight = s, x, np.exp(height - height.max())
        if max(self._weight[[0, -1]]) > 1e-7:
            raise OutOfReach("the stationary density has too heavy a tail to be tabulated")
        mass = scipy.integrate.cumulative_simpson(self._weight, x=s, initial=0)
        self._weight, self._mass = self._weight / mass[-1], mass / mass[-1]
        self._log_pdf = scipy.interpolate.CubicSpline(s, level - height.max() - np.log(mass[-1]))

    @staticmethod
    def _summed(rise: Array, s: Array, top: int) -> Array:
        """The integral from the peak outwards, so that a steep tail costs the peak no digits."""
        steps = np.diff(scipy.integrate.cumulative_simpson(rise, x=s, initial=0))
        return np.concatenate([-np.cumsum(steps[:top][::-1])[::-1], [0], np.cumsum(steps[top:])])

    def _placed(self, s: Array) -> tuple[Array, Array]:
        """x and dx/ds."""
        low, high = self._low, self._high
        if np.isinf(low) and np.isinf(high):
            return np.sinh(s), np.cosh(s)
        if np.isinf(low) or np.isinf(high):
            return (low + np.exp(s), np.exp(s)) if np.isinf(high) else (high - np.exp(-s), np.exp(-s))
        share = scipy.special.expit(s)
        return low + (high - low) * share, (high - low) * share * scipy.special.expit(-s)

    def pdf(self, x: Any) -> Any:
        s = np.interp(x, self._x, self._s)
        at, stretch = self._placed(s)
        return np.where(
            (x >= self._x[0]) & (x <= self._x[-1]),
            np.exp(self._log_pdf(s + np.clip((x - at) / stretch, -1e-2, 1e-2))),
            0.0,
        )

    def cdf(self, x: Any) -> Any:
        return np.interp(x, self._x, self._mass)

    def ppf(self, q: Any) -> Any:
        return np.interp(q, self._mass, self._x)

    def expect(self, function: Callable[[Array], Array]) -> float:
        values = function(self._x) * self._weight
        if not max(np.abs(values[[0, -1]])) <= 1e-7 * np.abs(values).max():
            raise OutOfReach("this expectation has too heavy a tail to be computed; it may be infinite")
        return float(scipy.integrate.simpson(values, x=self._s))
