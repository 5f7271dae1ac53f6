"""Random links and policies, and their scenario files."""
import dataclasses
import itertools
import json
import math

import numpy as np

# The offered load over the capacity.
LOADS = {"light": (0.002, 0.4), "full": (0.4, 1.3), "overloaded": (1.3, 8), "swamped": (8, 300)}


@dataclasses.dataclass
class Calls:
    """A class. Its rates are ranges (low, high), and its targets go by their measures."""
    name: str
    size: int
    arrival: tuple
    holding: tuple
    waits: bool = False
    patience: tuple = (0, 0)
    places: int = 0
    priority: int = 0
    weight: float = None
    law: str = None
    cv: float = 1
    times_out: bool = False
    within: float = None
    sources: int = None  # `arrival` is then the rate while all of them are idle
    share: float = 0
    retry: tuple = (0, 0)
    attempts: int = None
    backoff: float = 1
    serves_abandoned: bool = False
    targets: dict = dataclasses.field(default_factory=dict)

    @property
    def reward(self):
        return self.weight or self.size

    @property
    def cost(self):
        return self.reward / np.mean(self.holding)

    def keys(self):
        def value(pair):
            return list(pair) if pair[0] != pair[1] else pair[0]
        keys = {"name": self.name, "size": self.size, "weight": self.weight,
                "arrival_rate": value(self.arrival), "holding_rate": value(self.holding)}
        if self.sources:
            keys |= {"arrival_rate": None, "sources": self.sources,
                     "mean_think": value([self.sources / rate for rate in self.arrival[::-1]])}
        if self.share:
            keys["retry"] = {"share": self.share, "attempts": self.attempts,
                             "mean_delay": value([1 / rate for rate in self.retry[::-1]]),
                             "backoff": self.backoff if self.attempts else None}
        if self.law:
            keys["holding"] = {"law": self.law} | ({"cv": self.cv} if self.cv else {})
        if self.waits:
            keys |= {"mean_patience": value([1 / rate if rate else "inf"
                                             for rate in self.patience[::-1]]),
                     "max_waiting": self.places, "priority": self.priority,
                     "serves_abandoned": self.serves_abandoned or None,
                     "patience": {"law": "deterministic"} if self.times_out else None}
        for measure, target in self.targets.items():
            keys |= ({measure: {"share": target, "within": self.within}}
                     if measure == "service_level" else {f"max_{measure}": target})
        return keys


@dataclasses.dataclass
class Link:
    capacity: int
    classes: list
    load: str = "full"
    uncertainty: dict = dataclasses.field(default_factory=dict)

    def ends(self):
        """The lowest rates and the highest."""
        return np.array([getattr(c, rate) for rate in ("arrival", "holding", "patience")
                         for c in self.classes], float).T

    def nominal(self):
        return self.ends().mean(0)

    def rates_at(self, at):
        """From the `at` of a result."""
        none = [0] * len(self.classes)
        return np.array(at["arrival_rate"] + at["holding_rate"] + at.get("patience_rate", none))

    def grid(self, shares, weights):
        """Every way to put each range at one of these shares, and the weight of each."""
        low, high = self.ends()
        sides = [zip(shares, weights) if a < b else [(0, 1)] for a, b in zip(low, high)]
        table = np.array(list(itertools.product(*sides)))
        return low + table[:, :, 0] * (high - low), table[:, :, 1].prod(1)

    def corners(self):
        return self.grid((0, 1), (0.5, 0.5))

    def strain(self, values):
        """The greatest harm over what its target allows. Above 1, a target is missed."""
        return max([(1 - values[path]) / (1 - target) if measure == "service_level"
                    else values[path] / target
                    for c in self.classes for measure, target in c.targets.items()
                    if (path := f"{measure}.{c.name}") in values], default=0)


@dataclasses.dataclass
class Policy:
    """A rule, or a table by its refusals."""
    reserve: dict = dataclasses.field(default_factory=dict)
    limit: dict = dataclasses.field(default_factory=dict)
    refusals: set = frozenset()

    @staticmethod
    def of(link, result):
        """From a policy or a plan of a result."""
        number = {c.name: k for k, c in enumerate(link.classes)}
        rule = result.get("rule", result)
        return Policy(*[{number[name]: n for name, n in rule.get(key, {}).items()}
                        for key in ("reserve", "limit")],
                      {(tuple(state), number[name])
                       for name, states in result.get("refusals", {}).items() for state in states})

    def admits(self, calls, k, left):
        return (left >= self.reserve.get(k, 0) and calls[k] < self.limit.get(k, math.inf)
                and (calls, k) not in self.refusals)

    def keys(self, link):
        parts = {key: {link.classes[k].name: n for k, n in part.items()}
                 for key, part in (("reserve", self.reserve), ("limit", self.limit)) if part}
        return {"name": "p", "kind": "rule" if parts else "admit-all"} | parts


def toml(value):
    if isinstance(value, dict):
        return "{%s}" % ", ".join(f"{k} = {toml(v)}" for k, v in value.items() if v is not None)
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


def scenario_text(link, policies, regimes):
    tables = [("[link]", {"capacity": link.capacity})]
    tables += [("[uncertainty]", link.uncertainty)] * bool(link.uncertainty)
    tables += [("[[class]]", calls.keys()) for calls in link.classes]
    tables += [("[[policy]]", policy) for policy in policies]
    tables += [("[[regime]]", regime) for regime in regimes]
    return "\n".join(
        head + "\n" + "".join(f"{k} = {toml(v)}\n" for k, v in keys.items() if v is not None)
        for head, keys in tables)


def between(rng, low, high):
    """Evenly on a logarithmic scale."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def around(rate, share):
    return rate * (1 - share), rate * (1 + share)


def loss_link(rng, most_classes=3, most_capacity=12, spread=0.0, loads=tuple(LOADS)):
    """`spread` is the most by which a range reaches from its middle."""
    capacity = rng.randint(1, most_capacity)
    load = rng.choice(loads)
    offered = capacity * between(rng, *LOADS[load])
    time = between(rng, 1e-3, 1e4)
    shares = [between(rng, 0.02, 1) for _ in range(rng.randint(1, most_classes))]
    are_alike = rng.random() < 0.15
    classes = []
    for k, share in enumerate(shares):
        size = 1 if are_alike else rng.choice([1, rng.randint(1, capacity)])
        holding = 1 / time / (1 if are_alike else between(rng, 0.3, 3))
        arrival = offered * share / sum(shares) / size * holding
        classes.append(Calls(
            f"c{k}", size, around(arrival, spread * rng.choice([0, 1, 1, 1]) * rng.uniform(0.1, 1)),
            around(holding, spread * rng.choice([0, 1]) * rng.uniform(0.1, 1)),
            weight=between(rng, 0.2, 20) if rng.random() < 0.2 else None))
    return Link(capacity, classes, load)


def queue_link(rng, most_classes=3, most_capacity=8, spread=0.0):
    link = loss_link(rng, most_classes, most_capacity, spread, ("light", "full", "overloaded"))
    load = sum(c.size * c.arrival[1] / c.holding[0] for c in link.classes) / link.capacity
    may_be_endless = load < (0.9 if all(c.size == 1 for c in link.classes) else 0.3)
    priorities = rng.sample(range(3), len(link.classes))
    for k, calls in enumerate(link.classes):
        if k > 0 and rng.random() < 0.25:
            continue
        calls.waits, calls.priority = True, priorities[k]
        calls.places = rng.choice([None, rng.randint(1, 6)]) if k < 2 else rng.randint(1, 2)
        if rng.random() < 0.6 or (calls.places is None and not may_be_endless):
            calls.patience = around(calls.holding[0] * between(rng, 0.3, 10),
                                    spread * rng.choice([0, 1]))
    return link


def some_rule(rng, link):
    """Under which every class can start, and every queue that nobody leaves stays finite."""
    policy = Policy()
    if any(c.places is None and c.patience[0] == 0 for c in link.classes):
        return policy
    for k, calls in enumerate(link.classes):
        if rng.random() < 0.25:
            policy.reserve[k] = rng.randint(0, link.capacity - calls.size)
        if rng.random() < 0.15:
            policy.limit[k] = rng.randint(1, link.capacity // calls.size)
    return policy


def give_laws(rng, link):
    for calls in link.classes:
        calls.law = rng.choice(["deterministic", "gamma", "lognormal"])
        calls.cv = 0 if calls.law == "deterministic" else between(rng, 0.3, 2)


def give_targets(rng, link, values=None, measures=None):
    """Near these values, where there are any, so that about half of the links meet them."""
    for calls in link.classes:
        kinds = [kind for kind, applies in [
            ("blocking", calls.places is not None), ("abandonment", calls.patience[1] > 0),
            ("mean_wait", calls.waits), ("service_level", calls.waits)]
            if applies and kind in (measures or [kind])]
        if not kinds or (calls is not link.classes[0] and rng.random() < 0.3):
            continue
        measure = "service_level" if calls.within is not None else rng.choice(kinds)
        scale = 1 / calls.holding[0] if measure == "mean_wait" else 1
        harm = scale * between(rng, 0.005, 0.3)
        if values and (value := values.get(f"{measure}.{calls.name}")) is not None:
            harm = max((1 - value if measure == "service_level" else value)
                       * between(rng, 0.8, 2), 1e-4 * scale)
        harm = harm if measure == "mean_wait" else min(harm, 0.95)
        calls.targets[measure] = 1 - harm if measure == "service_level" else harm
        if measure == "service_level":
            calls.within = calls.within or 0
