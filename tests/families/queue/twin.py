"""The queue's simulator and statistics, written slowly and plainly."""

import numpy as np

from ibpy._engine.builds import core


def noise(key, n):
    """The uniforms of the service times and the exponentials of the arrivals."""
    return core.single_uniforms(key, n), -np.log(core.single_uniforms(core.draw_key(key, 0), n))


def departures(service, waits):
    """Inter-departure times, one customer at a time."""
    arrival = clock = 0.0
    times = []
    for duration, wait in zip(service, waits, strict=True):
        arrival += wait
        leaves = max(arrival, clock) + duration
        times.append(leaves - clock)
        clock = leaves
    return np.array(times)


def times_at(params, key, n):
    low, high, rate = params
    u, e = noise(key, n)
    return departures(low + (high - low) * u, e / rate)


def params_of(theta, n):
    low, width, idle = theta
    service = low + width / 2
    return low, low + width, (idle + service / n) / (idle * (idle + service))


def edges(times, origin, tables):
    knots, base, gain, decay = tables
    logs = np.log(np.maximum(times - origin, 1e-300))
    spacing = np.log(knots[1] / knots[0])
    below = np.clip(0.5 + (np.log(knots)[:, None] - logs) / spacing, 0, 1).sum(axis=1)
    value = base + gain * below - np.cumsum(decay * below)
    drop = np.average(knots, weights=np.exp(value - value.max()))
    return np.array([times.min(), drop, times.mean()])


def frechet(times, location, scale, shape):
    def terms(z):
        t = z**-shape
        return np.array([t - 1, (1 + shape * (1 - t)) / z - 1, (1 - t) * np.log(z)])

    z = (times - location) / scale
    guarded = np.maximum(z, len(times) ** (-1 / shape))
    slopes = terms(guarded + 1e-30j).imag / 1e-30
    return (terms(guarded) + slopes * (z - guarded)).sum(axis=1)
