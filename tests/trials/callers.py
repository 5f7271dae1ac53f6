"""A link whose callers come back, as a Markov chain written from the manual's rules.

A state has, for each class: the calls in service, how many of those are served in vain, the queue
as the number of each attempt in it, and the callers about to retry by the attempts that they have
made. In a queue, 0 stands for an attempt whose caller has hung up. Rates are as in chain.py, with
each retry rate after them. Classes that wait must have distinct priorities.
"""
import collections

import numpy as np
import scipy.sparse as sparse

from chain import TooLarge, stationary

Own = collections.namedtuple("Own", "calls vain queue retrying")


class Callers:
    def __init__(self, link, policy, cut, most_states=3000):
        self.link, self.policy, self.cut = link, policy, cut
        self.classes = len(link.classes)
        self.order = sorted(range(self.classes), key=lambda k: -link.classes[k].priority)
        empty = tuple(Own(0, 0, (), (0,) * (max((c.attempts or 2) - 1, 1)))
                      for c in link.classes)
        self.states, index, arcs, self.counted = [empty], {empty: 0}, [], []
        for i, state in enumerate(self.states):
            if len(self.states) > most_states:
                raise TooLarge
            for k in range(self.classes):
                for own, rate, times, events in self.moves(state, k):
                    after = self.started(state[:k] + (own,) + state[k + 1:])
                    if after not in index:
                        index[after] = len(self.states)
                        self.states.append(after)
                    self.counted += [(event, k, len(arcs)) for event in events]
                    arcs.append((i, index[after], rate * self.classes + k, times))
        *whole, self.times = np.array(arcs).T
        self.source, self.target, self.rate = (column.astype(int) for column in whole)

    def admits(self, state, k):
        calls = tuple(own.calls for own in state)
        used = sum(n * c.size for n, c in zip(calls, self.link.classes))
        return self.policy.admits(calls, k, self.link.capacity - used - self.link.classes[k].size)

    def started(self, state):
        state = list(state)
        for k in self.order:
            while (own := state[k]).queue and self.admits(state, k):
                state[k] = own._replace(calls=own.calls + 1, vain=own.vain + (own.queue[0] == 0),
                                        queue=own.queue[1:])
        return tuple(state)

    def moves(self, state, k):
        """Each as the class's new state, the kind of rate, its factor, and what it counts as."""
        calls, own = self.link.classes[k], state[k]

        def retrying(own, made, step):
            counts = list(own.retrying)
            counts[made - 1] += step
            return own._replace(retrying=tuple(counts))

        def fails(own, attempt, rate, times, events):
            share = calls.share if attempt != calls.attempts else 0
            if share > 0:
                is_cut = not calls.sources and sum(own.retrying) >= self.cut
                yield (own if is_cut else retrying(own, attempt, 1), rate, times * share,
                       events + ["cut"] * is_cut)
            if share < 1:
                yield own, rate, times * (1 - share), events + ["failure"]

        def tries(own, attempt, rate, times, events):
            events = events + ["offered"]
            if not own.queue and self.admits(state, k):
                yield own._replace(calls=own.calls + 1), rate, times, events
            elif calls.places is None and len(own.queue) >= self.cut:
                yield own, rate, times, events + ["cut"]
            elif len(own.queue) != calls.places:
                yield own._replace(queue=own.queue + (attempt,)), rate, times, events
            else:
                yield from fails(own, attempt, rate, times, events + ["blocking"])

        busy = own.calls - own.vain + sum(map(bool, own.queue)) + sum(own.retrying)
        if idle := 1 - busy / calls.sources if calls.sources else 1:
            yield from tries(own, 1, 0, idle, ["calls"])
        for made, count in enumerate(own.retrying, 1):
            if count:
                yield from tries(retrying(own, made, -1), made + 1 if calls.attempts else 1, 3,
                                 count / calls.backoff ** (made - 1), [])
        if own.calls > own.vain:
            yield own._replace(calls=own.calls - 1), 1, own.calls - own.vain, []
        if own.vain:
            yield own._replace(calls=own.calls - 1, vain=own.vain - 1), 1, own.vain, []
        for place, attempt in enumerate(own.queue):
            if attempt and calls.patience[1] > 0:
                queue = own.queue[:place] + (0,) * calls.serves_abandoned + own.queue[place + 1:]
                yield from fails(own._replace(queue=queue), attempt, 2, 1, ["abandonment"])

    def fixed(self, rates):
        """By the paths of a result, such as failure.voice."""
        n, speed = len(self.states), rates[self.rate] * self.times
        moves = sparse.csr_matrix((speed, (self.source, self.target)), (n, n))
        law = stationary(moves - sparse.diags(np.bincount(self.source, speed, n)))
        flow, total = law[self.source] * speed, collections.Counter()
        for event, k, arc in self.counted:
            total[event, k] += flow[arc]
        busy, vain = law @ np.array([[own[:2] for own in state] for state in self.states]).sum(1)
        found = {"throughput": 0, "loss": 0, "share_in_vain": vain / busy}
        for k, calls in enumerate(self.link.classes):
            if total["cut", k] > 1e-12 * total["calls", k]:
                raise TooLarge
            owns = [state[k] for state in self.states]
            total["mean_wait", k] = law @ [sum(map(bool, own.queue)) for own in owns]
            found["throughput"] += calls.reward * (law @ [own.calls - own.vain for own in owns])
            found["loss"] += calls.cost * total["failure", k]
            for measure in ["blocking"] + ["abandonment", "mean_wait"] * calls.waits:
                found[f"{measure}.{calls.name}"] = total[measure, k] / total["offered", k]
            if calls.share:
                found[f"failure.{calls.name}"] = total["failure", k] / total["calls", k]
                found[f"attempts.{calls.name}"] = total["offered", k] / total["calls", k]
        return found


def with_many_retrying(link, policy, use):
    """use(chain), on a chain whose queues and orbits are cut so far out that it is no matter."""
    for cut in (10, 20, 40, 100, 300):
        chain = Callers(link, policy, cut)
        try:
            return use(chain)
        except TooLarge:
            pass
    raise TooLarge
