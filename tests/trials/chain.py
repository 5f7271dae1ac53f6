"""A link as a Markov chain, written from the manual's rules and sharing no code with holdfast.

Rates are one vector: each class's arrival rate, then each holding rate, then each patience rate.
Classes that wait must have distinct priorities.
"""
import functools

import numpy as np
import scipy.linalg
import scipy.sparse as sparse
import scipy.sparse.linalg

MOST_DENSE = 250


class TooLarge(Exception):
    """The reference cannot give this value well enough."""


def stationary(generator):
    n = generator.shape[0]
    if sparse.issparse(generator):
        system = sparse.vstack([generator.T.tocsr()[:-1], np.ones((1, n))]).tocsc()
        solve = scipy.sparse.linalg.splu(system, permc_spec="MMD_AT_PLUS_A").solve
    else:
        solve = functools.partial(np.linalg.solve, np.vstack([generator.T[:-1], np.ones(n)]))
    law = solve(np.eye(1, n, n - 1)[0])
    # Rounding on the diagonal rivals a rare change of mode, so the flows are balanced once more.
    arcs = sparse.coo_matrix(generator)
    flow = law.astype(np.longdouble)[arcs.row] * arcs.data * (arcs.row != arcs.col)
    excess = np.zeros(n, np.longdouble)
    np.add.at(excess, arcs.col, flow)
    np.subtract.at(excess, arcs.row, flow)
    excess[-1] = 0
    return law - solve(excess.astype(float))


class Chain:
    """A state is the calls in service and the calls waiting. A queue without a limit is cut."""

    def __init__(self, link, policy, cuts=None, capacities=None, most_states=6000):
        self.link, self.policy = link, policy
        self.classes = len(link.classes)
        self.places = [c.places if c.places is not None else cuts[k]
                       for k, c in enumerate(link.classes)]
        self.order = sorted(range(self.classes), key=lambda k: -link.classes[k].priority)
        empty = ((0,) * self.classes,) * 2
        self.states, self.index = [empty], {empty: 0}
        arcs = {capacity: [] for capacity in capacities or [link.capacity]}
        self.entered = {capacity: [] for capacity in arcs}
        for i, state in enumerate(self.states):
            if len(self.states) > most_states:
                raise TooLarge
            for capacity, own in arcs.items():
                self.entered[capacity].append(self.number(self.started(*state, capacity)))
                own += [(i, self.number(after), rate, times)
                        for after, rate, times in self.moves(state, capacity)]
        self.arcs = {capacity: np.array(own).T for capacity, own in arcs.items()}
        self.capacity = next(iter(arcs))
        self.calls, self.waiting = np.array(self.states, float).transpose(1, 0, 2)
        self.size = len(self.states)
        self.fates = {capacity: self.fates_at(capacity) for capacity in arcs}

    def number(self, state):
        if state not in self.index:
            self.index[state] = len(self.states)
            self.states.append(state)
        return self.index[state]

    def admits(self, calls, k, capacity):
        used = sum(n * c.size for n, c in zip(calls, self.link.classes))
        return self.policy.admits(tuple(calls), k, capacity - used - self.link.classes[k].size)

    def started(self, calls, waiting, capacity):
        calls, waiting = list(calls), list(waiting)
        for k in self.order:
            while waiting[k] and self.admits(calls, k, capacity):
                calls[k] += 1
                waiting[k] -= 1
        return tuple(calls), tuple(waiting)

    def moves(self, state, capacity):
        calls, waiting = state
        for k in range(self.classes):
            def plus(counts, step):
                return counts[:k] + (counts[k] + step,) + counts[k + 1:]
            if not waiting[k] and self.admits(calls, k, capacity):
                yield (plus(calls, 1), waiting), k, 1
            elif waiting[k] < self.places[k]:
                yield (calls, plus(waiting, 1)), k, 1
            if calls[k]:
                yield self.started(plus(calls, -1), waiting, capacity), self.classes + k, calls[k]
            if waiting[k]:
                yield (calls, plus(waiting, -1)), 2 * self.classes + k, waiting[k]

    def fates_at(self, capacity):
        """Per state and class: whether a call would not start at once, and would be blocked."""
        delayed = np.array([[not self.admits(calls, k, capacity) for k in range(self.classes)]
                            for calls, _ in self.states], float)
        limits = np.array([np.inf if c.places is None else c.places for c in self.link.classes])
        return delayed, delayed * (self.waiting >= limits)

    def matrix(self, source, target, flow):
        if self.size > MOST_DENSE:
            moves = sparse.csr_matrix((flow, (source, target)), (self.size, self.size))
            return moves - sparse.diags(np.bincount(source, flow, self.size))
        moves = np.zeros((self.size, self.size))
        np.add.at(moves, (source, target), flow)
        return moves - np.diag(moves.sum(1))

    def generator(self, rates, capacity=None):
        """`rates` is one vector, or one for each state."""
        source, target, rate, times = self.arcs[self.capacity if capacity is None else capacity]
        own = rates[rate] if rates.ndim == 1 else rates[source, rate]
        return self.matrix(source, target, own * times)

    def reward(self):
        return self.calls @ [c.reward for c in self.link.classes]

    def totals(self, law, rates, capacity=None):
        """Per second, for a law of the states and one vector of rates; or summed over several."""
        law, rates = np.atleast_2d(law), np.atleast_2d(rates)
        delayed, blocked = self.fates[self.capacity if capacity is None else capacity]
        arrival, _, patience = np.split(rates, 3, axis=1)
        at_cut = [self.waiting[:, k] >= self.places[k]
                  for k, c in enumerate(self.link.classes) if c.places is None]
        if any(law.sum(0) @ states > 1e-10 for states in at_cut):
            raise TooLarge
        return {"throughput": law.sum(0) @ self.reward(),
                "offered": law.sum(1) @ arrival,
                "blocking": (law @ blocked * arrival).sum(0),
                "delayed": (law @ delayed * arrival).sum(0),
                "abandonment": (law @ self.waiting * patience).sum(0),
                "mean_wait": law.sum(0) @ self.waiting}

    def values(self, totals):
        """By the paths of a result, such as blocking.voice."""
        found = {"throughput": totals["throughput"], "loss": 0}
        for k, calls in enumerate(self.link.classes):
            found["loss"] += calls.cost * (totals["blocking"][k] + totals["abandonment"][k])
            if totals["offered"][k] <= 0:
                continue
            for measure in ["blocking"] + ["delayed", "abandonment", "mean_wait"] * calls.waits:
                found[f"{measure}.{calls.name}"] = totals[measure][k] / totals["offered"][k]
            if calls.within == 0:
                found[f"service_level.{calls.name}"] = 1 - found[f"delayed.{calls.name}"]
        return found

    def fixed(self, rates):
        law = stationary(self.generator(rates))
        found = self.values(self.totals(law, rates))
        for k, calls in enumerate(self.link.classes):
            if rates[k] == 0 or calls.within:
                # Little's law keeps more digits, where there are calls to apply it to.
                tagged = self.one_call(law, rates, k)
                found = tagged | found if rates[k] > 0 else found | tagged
                found.update({path: tagged[path] for path in tagged if "service_level" in path})
        return found

    def one_call(self, law, rates, k):
        """Follows a call from its arrival. Later calls of its class never pass it."""
        calls, (delayed, blocked) = self.link.classes[k], self.fates[self.capacity]
        found = {f"blocking.{calls.name}": law @ blocked[:, k]}
        if not calls.waits:
            return found
        source, target, rate, times = self.arcs[self.capacity]
        joins = (rate == k) & (delayed[source, k] > 0)
        first = np.bincount(target[joins], law[source[joins]], self.size)
        patience = rates[2 * self.classes + k]
        flow = rates[rate] * (times - (rate == 2 * self.classes + k)) * (rate != k)
        waits = np.flatnonzero(self.waiting[:, k] > 0)
        if not len(waits):
            raise TooLarge
        whole = sparse.csr_matrix(self.matrix(source, target, flow))
        inner = whole[waits][:, waits]
        starts = -np.asarray(inner.sum(1)).ravel()
        inner = (inner - patience * sparse.eye(len(waits))).T.tocsc()
        time_in = scipy.sparse.linalg.spsolve(-inner, first[waits])
        found[f"mean_wait.{calls.name}"] = time_in.sum()
        found[f"abandonment.{calls.name}"] = time_in.sum() * patience
        if calls.within is not None:
            later = scipy.sparse.linalg.expm_multiply(inner * calls.within, time_in)
            found[f"service_level.{calls.name}"] = (1 - law @ delayed[:, k]
                                                    + (time_in - later) @ starts)
        return found

    def redrawn(self, points, weights, dwell):
        """A stretch of exponential length ends in the law that it has on average over time."""
        if len(points) * self.size ** 2 > 2e7 or self.size > MOST_DENSE:
            raise TooLarge
        parts = np.array([self.generator(unit) for unit in np.eye(3 * self.classes)])
        steps = np.linalg.inv(np.eye(self.size) - dwell * np.tensordot(points, parts, 1))
        start = stationary(np.tensordot(weights, steps, 1) - np.eye(self.size))
        return self.values(self.totals(weights[:, None] * (start @ steps), points))

    def extreme(self, low, high, sign):
        """The greatest sign × throughput if the rates follow the state, by policy iteration."""
        source, target, rate, times = self.arcs[self.capacity]
        rates = np.tile((low + high) / 2, (self.size, 1))
        for _ in range(100):
            system = sparse.csr_matrix(self.generator(rates)).toarray()
            system[:, 0] = -1
            bias = np.linalg.solve(system, -self.reward())
            gain, bias[0] = bias[0], 0
            slopes = np.zeros_like(rates)
            np.add.at(slopes, (source, rate), sign * times * (bias[target] - bias[source]))
            better = np.where(slopes > 0, high, low)
            if ((better - rates) * slopes).sum(1).max() <= 1e-10 * gain:
                return gain
            rates = better
        raise TooLarge

    def passage(self, rates, capacity, length):
        """From the law before a row of a timetable to that at its end, and to its mean there."""
        if self.size > MOST_DENSE:
            raise TooLarge
        n = self.size
        block = np.zeros((2 * n, 2 * n))
        block[:n, :n], block[:n, n:] = self.generator(rates, capacity) * length, np.eye(n)
        both = scipy.linalg.expm(block)[self.entered[capacity]]
        return both[:, :n], both[:, n:]

    def periodic(self, rows):
        """For rows of (rates, capacity, length): the values of the period, and of each row."""
        passages = [self.passage(*row) for row in rows]
        whole = np.linalg.multi_dot([np.eye(self.size)] + [end for end, _ in passages])
        law = stationary(whole - np.eye(self.size))
        period = sum(length for _, _, length in rows)
        each = []
        for (rates, capacity, length), (end, mean) in zip(rows, passages):
            each.append(self.totals(law @ mean * length / period, rates, capacity))
            law = law @ end
        overall = self.values({key: sum(row[key] for row in each) for key in each[0]})
        # A row's time in the queue is not that of the calls which arrived in it.
        return overall, [{path: value for path, value in self.values(row).items()
                          if path.startswith(("blocking", "service_level"))} for row in each]


def with_long_queues(link, policy, use, capacities=None):
    """use(chain), on a chain whose queues are cut so far out that it does not matter."""
    for cut in (12, 40, 120, 400, 1500):
        cuts = [cut if calls.arrival[1] > 0 else 2 for calls in link.classes]
        chain = Chain(link, policy, cuts, capacities)
        try:
            return use(chain)
        except TooLarge:
            if all(calls.places is not None for calls in link.classes):
                break
    raise TooLarge
