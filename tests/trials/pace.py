"""Trials of paced bounds, phases, traces and users' controllers."""
import csv
import json
import os
import subprocess
import sys

import numpy as np

from chain import TooLarge, with_long_queues
from changing import paced, phased, phased_optimum
from links import Policy, between, give_laws, give_targets, loss_link, some_rule
from runs import exact_at, simulate, some_link, write_timetable
from trial import Failed, find


class Ranges:
    """A link's rates by their shares of the ranges, perhaps with max_load or shared_holding."""

    def __init__(self, rng, link):
        self.link, self.rng = link, np.random.default_rng(rng.randrange(2 ** 32))
        self.count = len(link.classes)
        self.low, self.high = link.ends()
        self.is_shared = rng.random() < 0.25
        has_cap = rng.random() < 0.3
        self.cap = self.load(link.nominal()) * rng.uniform(1.02, 1.6) if has_cap else None
        link.uncertainty = {"shared_holding": self.is_shared, "max_load": self.cap}

    def load(self, rates):
        arrival, holding, _ = np.split(rates, 3, axis=-1)
        return arrival / holding @ [calls.size for calls in self.link.classes]

    def shares_of(self, points):
        return (points - self.low) / np.where(self.high > self.low, self.high - self.low, 1)

    def allowed(self, shares):
        shares = np.clip(shares, 0, 1)
        if self.is_shared:
            holding = slice(self.count, 2 * self.count)
            shares[:, holding] = shares[:, [self.count + (self.high - self.low)[holding].argmax()]]
        points = self.low + shares * (self.high - self.low)
        return np.unique(points[self.load(points) <= (self.cap or np.inf)], axis=0)

    def search(self, value_of):
        """`value_of(points)` gives a value and its points, near which more are tried."""
        shares = self.shares_of(self.link.corners()[0])
        points = self.allowed(np.vstack([shares, np.full_like(shares[:1], 0.5),
                                         self.rng.uniform(-0.5, 1.5, (30, len(self.low)))]))
        for reach in (0.4, 0.2, 0.1, 0.05, 0.02, 0.01):
            value, taken = value_of(points)
            near = self.shares_of(taken[self.rng.integers(len(taken), size=40)])
            steps = self.rng.normal(0, reach, near.shape) * (self.rng.random(near.shape) < 0.4)
            points = np.vstack([taken, self.allowed(near + steps)])
        return value


def paced_bounds(trial):
    """No strategy of the reference passes the outer end, and nature's play reaches the inner."""
    rng = trial.rng
    link = some_link(rng, most_classes=rng.choice([2, 2, 3]), most_capacity=8, spread=0.9)
    policy = some_rule(rng, link)
    if (link.ends()[0] == link.ends()[1]).all():
        raise TooLarge
    ranges = Ranges(rng, link)
    dwell = link.uncertainty["dwell"] = between(rng, 0.02, 100) / link.classes[0].holding[0]
    measure, sign = rng.choice([("throughput", -1), ("throughput", 1), ("loss", 1)])

    def reached(policy):
        return with_long_queues(link, policy, lambda chain: ranges.search(
            lambda points: paced(chain, points, dwell, measure, sign)))
    reached(policy)
    regime = {"kind": "best" if (measure, sign) == ("throughput", 1) else "worst", "dwell": dwell,
              "measure": "loss" if measure == "loss" else None}
    policy, result = simulate(trial, link, policy, regime, "--set", "simulation.precision=0.003",
                              "--set", "simulation.max_events=3e7")
    bound = find(result, "service.loss.paced" if measure == "loss"
                 else "paced.max" if sign > 0 else "paced.min")
    if not bound:
        trial.counts["paced bounds: absent"] += 1
        return trial.require(any(c.waits for c in link.classes), "there is no paced bound")
    trial.counts[f"paced bounds: {'closed' if bound['converged'] else 'wide'}"] += 1
    outer = {"low": -np.inf, "high": bound["high"]} if sign > 0 else bound | {"high": np.inf}
    trial.bracket(f"paced {measure}", outer, reached(policy), result["nominal"]["value"] + 1)
    trial.require(result["regimes"]["r"]["promised"].get("paced", True), "it is not promised")
    trial.estimates(result["regimes"]["r"], {measure: bound["value"]},
                    {measure: bound["high"] - bound["low"]})


def some_phases(rng, link):
    """A regime, its points, and the rates from phase to phase."""
    count, classes = rng.randint(2, 4), len(link.classes)
    low, high = link.ends()
    points = np.array([low + (high - low) * [rng.choice([0, 1, rng.random()]) for _ in low]
                       for _ in range(count)])
    if rng.random() < 0.2:
        points[0, rng.randrange(classes)] = 0
    dwell = between(rng, 0.03, 100) / link.classes[0].holding[0]
    switching, phases = np.zeros((count, count)), []
    for j, point in enumerate(points.tolist()):
        stay = between(rng, 0.2, 5)
        weights = {to: rng.randint(to == (j + 1) % count, 3) for to in range(count) if to != j}
        for to, weight in weights.items():
            switching[j, to] = weight / sum(weights.values()) / stay / dwell
        at = {"arrival_rate": point[:classes], "holding_rate": point[classes:2 * classes]}
        if any(calls.waits for calls in link.classes):
            at["mean_patience"] = [1 / rate if rate else "inf" for rate in point[2 * classes:]]
        phases.append({"name": f"p{j}", "stay": stay, "at": at,
                       "next": {f"p{to}": weight for to, weight in weights.items()}})
    return {"kind": "markov", "dwell": dwell, "phase": phases}, points, switching


def phases(trial):
    rng = trial.rng
    link = some_link(rng, most_classes=3, most_capacity=7, spread=0.8)
    policy = some_rule(rng, link)
    regime, points, switching = some_phases(rng, link)
    if rng.random() < 0.3:
        link.uncertainty = {"dwell": regime["dwell"] * 0.2}
    if rng.random() < 0.3:
        give_targets(rng, link)

    def exact(policy):
        return with_long_queues(link, policy, lambda chain: phased(chain, points, switching))
    exact(policy)
    policy, result = simulate(trial, link, policy, regime, "--set", "simulation.precision=0.003")
    found, values = result["regimes"]["r"], exact(policy)
    trial.estimates(found, values)
    trial.require("exact" in found, "there is no exact throughput")
    if "exact" not in found:
        return
    trial.counts[f"exact throughputs: {'closed' if found['exact']['converged'] else 'wide'}"] += 1
    trial.bracket("the exact throughput", found["exact"], values["throughput"])
    if not any(calls.waits for calls in link.classes):
        best = with_long_queues(link, Policy(), lambda c: phased_optimum(c, points, switching))
        trial.bracket("the shortfall", found["shortfall"], best - values["throughput"], best)


def traces(trial):
    """A replay of a trace's calls decides as the trace did, and its states follow its calls."""
    rng = trial.rng
    link = some_link(rng, spread=0.7)
    policy = some_rule(rng, link)
    waits = any(calls.waits for calls in link.classes)
    arrivals = link.ends()[1][:len(link.classes)].sum()
    if not 1e-4 < arrivals < 2e3:
        raise TooLarge
    regime = rng.choice([{"kind": "fixed", "draws": 2}, {"kind": "fast"}, {"kind": "worst"},
                         {"kind": "best", "dwell": 10 / arrivals}, some_phases(rng, link)[0],
                         write_timetable(trial, link, 3, True)[0]])
    if regime["kind"] not in ("worst", "best") and rng.random() < 0.4:
        give_laws(rng, link)
        for calls in link.classes:
            calls.times_out = rng.random() < 0.5
    keys = policy.keys(link)
    if not waits and regime["kind"] != "profile" and rng.random() < 0.4:
        keys = {"name": "p", "kind": rng.choice(["median", "adaptive"])}
    trial.write(link, [{"kind": "admit-all", "name": "other"}, keys], [regime | {"name": "r"}])
    quick = ["--set", "solver.budget=0.05", "--set", "simulation.max_events=1e4"]
    if not trial.holdfast("run", "link.toml", "--trace", f"{2000 / arrivals:.3f}", "--out", "out",
                          *quick, may_refuse="trace:"):
        raise TooLarge

    def rows(name):
        with open(trial.folder / "out" / f"trace-{name}.csv") as file:
            return [row for row in csv.DictReader(file) if row["policy"] == "p"]
    calls, states = rows("calls"), rows("states")
    if not any(call["outcome"] == "served" for call in calls):
        raise TooLarge
    replayed = trial.holdfast("replay", "link.toml", "out/trace-calls.csv", "--where", "policy=p",
                              *quick)["policies"]["p"]["replay"]
    for name in {call["class"] for call in calls}:
        own = [call for call in calls if call["class"] == name]
        wanted = {"blocking": np.mean([call["outcome"] == "blocked" for call in own])}
        if waits and not any(call["outcome"] == "waiting" for call in own):
            wanted["abandonment"] = np.mean([call["outcome"] == "hung-up" for call in own])
            wanted["mean_wait"] = np.mean([float(call["wait"]) for call in own])
        for measure, value in wanted.items():
            found = find(replayed, f"{measure}.{name}") or 0
            found = found["mean"] if isinstance(found, dict) else found
            trial.require(abs(found - value) <= 1e-9 * value,
                          f"{measure} of {name} is {value} in the trace, and {found} in its replay")
        start = np.array([float(call["start"]) + float(call["wait"]) for call in own])
        end = start + [float(call["duration"]) for call in own]
        for state in rng.sample(states, min(len(states), 5)):
            time = float(state["time"]) + 5e-7
            trial.require(int(state[f"n_{name}"]) == ((start < time) & (time < end)).sum(),
                          f"the state at {time} s is not that of the calls")


OWN_RULE = """
import holdfast, json, sys
capacity, sizes, reserve, limit, seed = json.loads(sys.argv[1])

class Rule:
    def __init__(self):
        self.calls = [0] * len(sizes)

    def offer(self, time, name, calls):
        k = int(name[1:])
        assert list(calls) == self.calls
        left = capacity - sum(n * size for n, size in zip(calls, sizes)) - sizes[k]
        admits = left >= reserve.get(str(k), 0) and calls[k] < limit.get(str(k), capacity + 1)
        self.calls[k] += admits
        return admits or left < 0

    def release(self, time, name):
        self.calls[int(name[1:])] -= 1

print(json.dumps(holdfast.run("link.toml", controllers={"own": Rule}, seed=seed, threads=1)))
"""


def controllers(trial):
    """A rule that is written in Python, against that rule's chain."""
    rng = trial.rng
    link = loss_link(rng, loads=("light", "full", "overloaded"))
    policy = some_rule(rng, link)
    exact = exact_at(link, policy, link.nominal())
    if rng.random() < 0.3:
        give_targets(rng, link, exact)
    trial.write(link, [policy.keys(link)], [{"name": "r", "kind": "fixed", "at": "nominal"}])
    given = [link.capacity, [calls.size for calls in link.classes], policy.reserve, policy.limit,
             rng.randrange(10 ** 6)]
    done = subprocess.run([sys.executable, "-c", OWN_RULE, json.dumps(given)], cwd=trial.folder,
                          env=os.environ | {"PYTHONPATH": str(trial.program.parent / "python")},
                          capture_output=True, text=True)
    if done.returncode != 0:
        raise Failed(done.stderr)
    own = json.loads(done.stdout)["policies"]["own"]["regimes"]["r"]
    trial.estimates(own, exact)
    if own["settled"]:
        trial.estimate("the difference from its rule", own["versus_first"], 0,
                       1e-9 * exact["throughput"], "paired differences")
