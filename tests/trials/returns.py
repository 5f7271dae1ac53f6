"""Trials of callers who come back: retries, work done in vain and closed populations."""
import dataclasses

import numpy as np

from callers import with_many_retrying
from chain import TooLarge
from links import Policy, around, between, give_targets, loss_link, queue_link, some_rule
from runs import NOMINAL, check_proofs, check_verdict, rates_named_in, write_timetable
from trial import find


def returning_link(rng, spread=0.0, is_provable=False, most_capacity=6):
    link = (queue_link(rng, 2, most_capacity, spread) if rng.random() < 0.5
            else loss_link(rng, 2, most_capacity, spread, ("light", "full", "overloaded")))
    for calls in link.classes:
        # The reference tells the attempts in a queue apart, unless all are alike.
        if not (is_provable and calls.places is None and calls.patience[0] > 0):
            calls.places = rng.randint(1, 4) if calls.places is None else min(calls.places, 4)
        if calls is not link.classes[0] and rng.random() < 0.6:
            continue
        if rng.random() < 0.45:
            calls.sources = rng.randint(1, 3 * link.capacity + 3)
        if not calls.sources or rng.random() < 0.4:
            calls.share = rng.uniform(0.05, 0.9)
            calls.retry = around(calls.holding[0] * between(rng, 0.2, 10),
                                 spread * rng.choice([0, 1]))
        if is_provable:
            continue
        if calls.share and rng.random() < 0.35:
            calls.attempts, calls.backoff = rng.randint(2, 3), rng.choice([1, 2])
            calls.share = rng.choice([calls.share, 1])
        calls.serves_abandoned = calls.patience[0] > 0 and rng.random() < 0.3
    return link


def with_retries(link, rates, retry=None):
    return np.append(rates, retry or [np.mean(calls.retry) for calls in link.classes])


def values_at(link, policy, points):
    return with_many_retrying(link, policy, lambda chain: [chain.fixed(at) for at in points])


def points_of(trial, link, result=None):
    """Some corners, some points inside, and the rates that a result names."""
    low, high = (with_retries(link, end, [calls.retry[side] for calls in link.classes])
                 for side, end in enumerate(link.ends()))
    draws = [trial.rng.random] * 2 + [lambda: trial.rng.randint(0, 1)] * 6
    return [low + (high - low) * [draw() for _ in low] for draw in draws] + [
        with_retries(link, link.rates_at(at), at.get("retry_rate"))
        for at in rates_named_in(result)]


def give_any_targets(rng, link, values):
    give_targets(rng, link, values, ["blocking", "abandonment", "mean_wait"])
    for calls in link.classes:
        if calls.share and rng.random() < 0.5:
            harm = values[f"failure.{calls.name}"] * between(rng, 0.8, 2) if values else 0.05
            calls.targets = {"failure": min(max(harm, 1e-4), 0.95)}


def returning_callers(trial):
    """At exact rates, on either engine."""
    rng = trial.rng
    link = returning_link(rng, is_provable=rng.random() < 0.5)
    policy, nominal = some_rule(rng, link), [with_retries(link, link.nominal())]
    exact, = values_at(link, policy, nominal)
    if rng.random() < 0.4:
        give_any_targets(rng, link, exact)
    keys = policy.keys(link)
    if len(link.classes) > 1 and not any(c.waits or c.share for c in link.classes):
        keys = rng.choice([keys, {"name": "p", "kind": rng.choice(["median", "maxmin"])}])
    trial.write(link, [keys], [NOMINAL | {"name": "r"}])
    result = trial.holdfast("validate", "link.toml", "--engine",
                            rng.choice(["auto", "auto", "event"]))["policies"]["p"]
    exact, = values_at(link, Policy.of(link, result), nominal)
    trial.estimates(result["regimes"]["r"], exact)
    check_proofs(trial, link, result, exact)
    if "nominal" in result:
        width = result["nominal"]["high"] - result["nominal"]["low"]
        trial.require(width < 0.01 * exact["throughput"], "the bracket on throughput is wide")
    if result["regimes"]["r"].get("recovers") is False:
        trial.require(exact["share_in_vain"] > 0.4, "a storm, with little work in vain")
    else:
        check_verdict(trial, link, result, link.strain(exact))


def returns_over_ranges(trial):
    """The bounds hold at any rates in the ranges, and for runs in which the rates move."""
    rng = trial.rng
    link = returning_link(rng, 0.4, is_provable=True, most_capacity=5)
    policy = some_rule(rng, link)
    give_any_targets(rng, link, values_at(link, policy, points_of(trial, link))[0])
    trial.write(link, [policy.keys(link)],
                [{"name": "r", "kind": rng.choice(["slow", "fast", "worst", "best"])}])
    result = trial.holdfast("validate", "link.toml", "--set", "simulation.precision=0.02",
                            "--engine", rng.choice(["auto", "event"]))["policies"]["p"]
    values = values_at(link, policy, points_of(trial, link, result))
    for view in ("dependent", "independent"):
        trial.require(view in result, f"there are no {view} bounds")
        for path in values[0]:
            ends = find(result, view if path == "throughput" else f"service.{path}.{view}") or {}
            for own in values if "max" in ends else []:
                trial.bracket(f"{view} {path}", {"low": find(ends, "min.low") or 0,
                                                 "high": ends["max"]["high"]}, own[path])
    if result.get("verdict") == "met":
        trial.require(max(map(link.strain, values)) <= 1 + 1e-6, "met, and some rates miss")


def plans_for_returns(trial):
    """Each plan meets the targets, and one that is proven least would not with a unit less."""
    rng = trial.rng
    link = returning_link(rng, rng.choice([0, 0.2]), is_provable=rng.random() < 0.85,
                          most_capacity=4)
    give_any_targets(rng, link, None)
    if not any(calls.targets for calls in link.classes):
        raise TooLarge
    nominal = [with_retries(link, link.nominal())]
    values_at(link, Policy(), nominal)
    trial.write(link)
    found = trial.holdfast("plan", "link.toml")["plans"]
    trial.require(any(found.values()), "there is no plan")
    for view in ("nominal", "dependent"):
        for kind, plan in found.get(view, {}).items():
            def strain(capacity, policy):
                points = nominal if view == "nominal" else points_of(trial, link, plan)
                built = dataclasses.replace(link, capacity=capacity)
                return max(map(link.strain, values_at(built, policy, points)))
            if not plan:
                continue
            trial.counts[f"plans: {kind}"] += 1
            own = strain(plan["capacity"], Policy.of(link, plan))
            trial.require(own <= 1 + 1e-6, f"the {view} {kind} plan has a strain of {own}")
            if view == "nominal" and plan.get("proven_least") and \
                    plan["capacity"] > max(calls.size for calls in link.classes):
                trial.require(strain(plan["capacity"] - 1, Policy()) > 1 - 1e-6,
                              f"less than the least {kind} plan would do")


def schedules_for_retries(trial):
    """A timetable whose rates never change, so that each slot has the steady values."""
    rng = trial.rng
    link = returning_link(rng, most_capacity=4)
    for calls in link.classes:
        calls.sources, calls.serves_abandoned = None, False
    give_any_targets(rng, link, None)
    if not any(calls.targets for calls in link.classes) or not any(c.share for c in link.classes):
        raise TooLarge
    nominal = [with_retries(link, link.nominal())]
    values_at(link, Policy(), nominal)
    trial.write(link, regimes=[write_timetable(trial, link, 1)[0]])
    found = trial.holdfast("schedule", "link.toml", "--set",
                           f"schedule.over={rng.choice(['slot', 'period'])}")
    slot, = found["slots"]
    exact, = values_at(dataclasses.replace(link, capacity=slot["capacity"]), Policy(), nominal)
    trial.require(link.strain(exact) <= 1 + 1e-6 or found["unconfirmed"],
                  f"the slot has a strain of {link.strain(exact)}")
    for path, value in exact.items():
        if "." in path:
            trial.require(own := find(slot, path), f"the slot has no {path}")
            trial.estimate(path, own or {"mean": 0, "low": 0, "high": 0}, value,
                           group="estimates in schedules")
