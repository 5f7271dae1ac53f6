"""Rates that change after exponential times, by dense linear algebra on a reference chain."""
import numpy as np

from chain import MOST_DENSE, TooLarge, stationary


def stretches(chain, points, dwell):
    """Per point: from the law at a stretch's start to that at its end, which is also its mean."""
    if chain.size > MOST_DENSE or len(points) * chain.size ** 2 > 3e6:
        raise TooLarge
    parts = np.array([chain.generator(unit) for unit in np.eye(3 * chain.classes)])
    return np.linalg.inv(np.eye(chain.size) - dwell * np.tensordot(points, parts, 1))


def earnings(chain, points, measure):
    """Per point and state."""
    if measure == "throughput":
        return np.tile(chain.reward(), (len(points), 1))
    arrival, _, patience = np.split(points, 3, axis=1)
    costs = [calls.cost for calls in chain.link.classes]
    return arrival * costs @ chain.fates[chain.capacity][1].T + patience * costs @ chain.waiting.T


def gain_and_bias(generator, rewards):
    system = np.array(generator)
    system[:, 0] = -1
    bias = np.linalg.solve(system, -rewards)
    return bias[0], np.r_[0, bias[1:]]


def paced(chain, points, dwell, measure, sign):
    """The greatest sign × measure if nature picks among the points, and those that it takes."""
    steps = stretches(chain, points, dwell)
    earned = sign * np.einsum("pij,pj->pi", steps, earnings(chain, points, measure))
    states, choice = np.arange(chain.size), earned.argmax(0)
    for _ in range(60):
        ticks = steps[choice, states] - np.eye(chain.size)
        gain, bias = gain_and_bias(ticks, earned[choice, states])
        worth = earned + steps @ bias
        improves = worth.max(0) > worth[choice, states] + 1e-10 * (abs(gain) + abs(bias).max())
        if not improves.any():
            break
        choice = np.where(improves, worth.argmax(0), choice)
    law = stationary(ticks)
    chain.totals(np.einsum("i,ij->j", law, steps[choice, states]), points[0])
    return sign * gain, points[np.unique(choice)]


def in_phases(generators, switching):
    if len(generators) * len(generators[0]) > 2000:
        raise TooLarge
    size = len(generators[0])
    whole = np.kron(switching - np.diag(switching.sum(1)), np.eye(size))
    for j, generator in enumerate(generators):
        whole[j * size:(j + 1) * size, j * size:(j + 1) * size] += generator
    return whole


def phased(chain, points, switching):
    """Every measure. `switching` has the rates from phase to phase."""
    if chain.size > MOST_DENSE:
        raise TooLarge
    law = stationary(in_phases([chain.generator(point) for point in points], switching))
    return chain.values(chain.totals(law.reshape(len(points), -1), points))


def phased_optimum(chain, points, switching):
    """Of a chain that admits all, for a policy that may refuse by the state and the phase."""
    if chain.size > MOST_DENSE:
        raise TooLarge
    source, target, rate, times = chain.arcs[chain.capacity]
    kept = np.ones((len(points), len(source)), bool)
    for _ in range(60):
        whole = in_phases([chain.matrix(source, target, point[rate] * times * own)
                           for point, own in zip(points, kept)], switching)
        gain, bias = gain_and_bias(whole, np.tile(chain.reward(), len(points)))
        bias = bias.reshape(len(points), -1)
        step, tie = bias[:, target] - bias[:, source], 1e-11 * abs(bias).max()
        better = (rate >= chain.classes) | np.where(abs(step) > tie, step > 0, kept)
        if (better == kept).all():
            return gain
        kept = better
    raise TooLarge
