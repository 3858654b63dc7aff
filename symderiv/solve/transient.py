"""The mean and the covariance in time, from the initial state."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from symderiv.codegen.callables import Array
from symderiv.derive.orders import Hierarchy
from symderiv.errors import OutOfReach
from symderiv.model.core import Model
from symderiv.solve.integrate import Path, Rate, integrate, integrate_delayed
from symderiv.solve.system import System


@dataclass(frozen=True)
class Moments:
    """Means [time, state] and covariances [time, state, state]."""

    times: Array
    mean: Array
    cov: Array


def require_no_events(model: Model) -> None:
    if model.events:
        raise OutOfReach("the model has events, which only simulation follows; use `symderiv simulate`")


def follow(model: Model, rate: Rate, initial: Array, until: float, slopes: Rate | None = None) -> Path:
    """Integrate equations derived from `model`, minding its switches and its dependence on time."""
    require_no_events(model)
    return integrate(rate, initial, until, model.switch_times, _largest_step(model, until), slopes)


def _largest_step(model: Model, until: float) -> float:
    # A short pulse in time is invisible to the error control of a long step.
    return until / 2000 if model.depends_on_time and until else np.inf


def averaged_path(system: System, until: float) -> Path:
    model = system.model
    require_no_events(model)
    lags = [lag for lag in system.lags if lag > 0]
    return integrate_delayed(
        lambda t, x, path: system.velocity(x, t, _past(system, path, t, x)),
        system.start,
        until,
        lags,
        model.switch_times,
        _largest_step(model, until),
    )


def _past(system: System, path: Path, t: float, now: Array) -> list[float]:
    return [(path(t - lag) if lag else now)[i] for lag, i in zip(system.lags, system.delayed_states, strict=True)]


def mean_path(system: System, times: Array) -> Array:
    """The mean alone, which needs no diffusion."""
    if any(system.expansion.offset):
        return gaussian_moments(system, times).mean
    return averaged_path(system, times.max()).at(times)


def gaussian_moments(system: System, times: Array) -> Moments:
    """x̄ and εQ, where Q′ = AQ + QAᵀ + D."""
    if system.model.delays:
        return _delayed_moments(system, times)
    n = len(system.states)
    upper = np.triu_indices(n)
    place = np.zeros((n, n), dtype=int)
    place[upper] = place.T[upper] = 2 * n + np.arange(len(upper[0]))

    def rate(t: float, y: Array) -> Array:
        x, drift = y[:n], system.drift(y[:n], t)
        spread = drift @ y[place]
        shift = drift @ y[n : 2 * n] + system.offset(x, t)
        return np.concatenate([system.velocity(x, t), shift, (spread + spread.T + system.diffusion(x, t))[upper]])

    def slopes(t: float, y: Array) -> Any:
        """The diagonal blocks of the Jacobian, which is all that a stiff solver needs of it."""
        sparse = scipy.sparse
        drift, same = sparse.csr_array(system.drift(y[:n], t)), sparse.eye_array(n)
        unfold = sparse.coo_array((np.ones(n * n), (np.arange(n * n), place.ravel() - 2 * n)))
        spread = ((sparse.kron(drift, same) + sparse.kron(same, drift)) @ unfold).tocsr()
        return sparse.block_diag([drift, drift, spread[upper[0] * n + upper[1]]], format="csc")

    y = follow(system.model, rate, np.pad(system.start, (0, n + len(upper[0]))), times.max(), slopes).at(times)
    return Moments(times, y[:, :n] + np.sqrt(system.epsilon) * y[:, n : 2 * n], system.epsilon * y[:, place])


def _delayed_moments(system: System, times: Array) -> Moments:
    if any(system.expansion.offset):
        raise OutOfReach("a delay together with a term of order √ε in the flow is not supported")
    path = averaged_path(system, times.max())
    covariances = [_delayed_covariance(system, path, float(t)) for t in times]
    return Moments(times, path.at(times), system.epsilon * np.array(covariances))


def _delayed_covariance(system: System, path: Path, end: float) -> Array:
    """Q = ∫ G D Gᵀ ds, where the response G(s) to a kick at time s solves the adjoint equation backwards."""
    n = len(system.states)

    def arguments(t: float) -> tuple[Array, float, list[float]]:
        now = path(t)
        return now, t, _past(system, path, t, now)

    def rate(back: float, y: Array, later: Path) -> Array:
        response, here = y[: n * n].reshape(n, n), arguments(end - back)
        change = response @ system.drift(*here)
        for lag, drift in system.delayed_drift:
            if back > lag:
                then = later(back - lag)[: n * n].reshape(n, n) if lag else response
                change += then @ drift(*arguments(end - back + lag))
        return np.concatenate([change, response @ system.diffusion(*here) @ response.T], axis=None)

    lags = [lag for lag in system.lags if lag > 0]
    stops = [end - t for t in (*lags, *system.model.switch_times)]
    initial = np.pad(np.eye(n).ravel(), (0, n * n))
    return integrate_delayed(rate, initial, end, lags, stops)(end)[n * n :].reshape(n, n)


def hierarchy_matrix(system: System, hierarchy: Hierarchy, x: Array, t: float = 0.0) -> "scipy.sparse.coo_array":
    """The matrix of the linear system for the parts of the moments, at the averaged state x."""
    coefficients = system.function(hierarchy, lambda: hierarchy.coefficients)(x, t)
    rows, columns, weights, which = hierarchy.table
    size = len(hierarchy.parts)
    return scipy.sparse.coo_array((weights * coefficients[which], (rows, columns)), shape=(size, size))


def assembled(system: System, hierarchy: Hierarchy, x: Array, parts: Array) -> tuple[Array, Array]:
    """The mean and the covariance (NaN if the hierarchy leaves it out) from the values of the parts."""
    link = system.constants(hierarchy.conservation.link, lambda: hierarchy.conservation.link)
    shift, cov = hierarchy.moments(list(parts), link, np.sqrt(system.epsilon))
    return x + np.array(shift), np.full((len(x), len(x)), np.nan) if cov is None else np.array(cov, dtype=float)


def corrected_moments(system: System, hierarchy: Hierarchy, times: Array) -> Moments:
    """The mean and the covariance with the hierarchy's further powers of ε."""
    n = len(system.states)

    def rate(t: float, y: Array) -> Array:
        return np.concatenate([system.velocity(y[:n], t), hierarchy_matrix(system, hierarchy, y[:n], t) @ y[n:]])

    initial = np.concatenate([system.start, [1.0], np.zeros(len(hierarchy.parts) - 1)])
    results = [
        assembled(system, hierarchy, y[:n], y[n:]) for y in follow(system.model, rate, initial, times.max()).at(times)
    ]
    return Moments(times, np.array([mean for mean, _ in results]), np.array([cov for _, cov in results]))
