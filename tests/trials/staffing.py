"""Trials of targets over a day or the period, and of schedules from a log."""
import dataclasses
import itertools
import math

import numpy as np

from formulas import erlang_b
from links import Policy, between, give_targets
from plans import ROUNDING, link_to_plan
from runs import exact_by_slot, write_timetable
from trial import find

MONDAY = 1772409600
DAY = 86400


def slowed(link, seconds):
    """The same link, on a clock by which its first class's calls last so long."""
    factor = 1 / (seconds * link.classes[0].holding[0])
    return dataclasses.replace(link, classes=[dataclasses.replace(calls, **{
        key: tuple(factor * rate for rate in getattr(calls, key))
        for key in ("arrival", "holding", "patience")}) for calls in link.classes])


def pooled(link, rows, by_slot, span):
    """The slots' values, weighted by their calls."""
    values = {}
    for k, calls in enumerate(link.classes):
        weights = {i: rows[i][0][k] * rows[i][2] for i in span if rows[i][0][k] > 0}
        for path in {path for i in weights for path in by_slot[i]
                     if path.endswith("." + calls.name)}:
            values[path] = (sum(weight * by_slot[i][path] for i, weight in weights.items())
                            / sum(weights.values()))
    return values


def overall_schedules(trial):
    """Each day's or the period's value against the reference, and the hours against all near by."""
    rng = trial.rng
    link = slowed(link_to_plan(rng, most_classes=rng.choice([1, 1, 2]), most_capacity=4, spread=0),
                  between(rng, 3000, 30000))
    for calls in link.classes:
        calls.targets, calls.within = {}, None
    give_targets(rng, link, measures=["blocking", "service_level"])
    regime, rows = write_timetable(trial, link, rng.randint(2, 4))
    over = rng.choice(["day", "period"])
    spans = [list(span) for _, span in itertools.groupby(
        range(len(rows)), lambda i: over == "day" and i * rows[0][2] // DAY)]

    def exact(capacities):
        by_slot = exact_by_slot(link, Policy(), [
            (rates, capacity, length) for (rates, _, length), capacity in zip(rows, capacities)])[1]
        return by_slot, max(link.strain(pooled(link, rows, by_slot, span)) for span in spans)
    trial.write(link, regimes=[regime])
    found = trial.holdfast("schedule", "link.toml", "--set", f"schedule.over={over}")
    trial.counts[f"schedules over a {over}: {found['basis']}"] += 1
    capacities = [slot["capacity"] for slot in found["slots"]]
    trial.require(all((capacity > 0) == (rates[0] > 0)
                      for capacity, (rates, _, _) in zip(capacities, rows)), "a slot is empty")
    by_slot, strain = exact(capacities)
    trial.require(strain <= 1 + ROUNDING or found.get("unconfirmed"), f"the strain is {strain}")
    for shown, span in [(found["overall"], range(len(rows))), *zip(found.get("days", []), spans)]:
        for path, value in pooled(link, rows, by_slot, span).items():
            if found["basis"] == "proven":
                trial.bracket(f"{path} over {span}", find(shown, path), value)
            else:
                trial.estimate(f"{path} over {span}", find(shown, path), value,
                               group="estimates in schedules")
    if constant := found.get("constant_capacity"):
        strain = exact([constant * (capacity > 0) for capacity in capacities])[1]
        trial.require(strain <= 1 + ROUNDING, f"the constant capacity has a strain of {strain}")
    size = link.classes[0].size
    if found["basis"] != "proven" or link.classes[0].waits:
        return
    for pair in itertools.combinations([i for i, own in enumerate(capacities) if own > size], 2):
        fewer = [own - size * (i in pair) for i, own in enumerate(capacities)]
        trial.require(exact(fewer)[1] > 1 - ROUNDING, f"{fewer} would do")


def staffed_logs(trial):
    """A schedule from four weeks of known rates, on the twelve weeks that follow."""
    rng = trial.rng
    numbers = np.random.default_rng(rng.randrange(10 ** 9))
    holding, cv = between(rng, 60, 900), rng.choice([0.01, 0.1, 0.2])
    peak, target = between(rng, 10, 80) / 3600, between(rng, 0.02, 0.1)
    rates = [peak * rng.uniform(0.3, 1) * (4 <= slot < 10) for slot in range(12)]

    def write(name, days):
        starts = np.concatenate([
            MONDAY + day * DAY + 7200 * (slot + np.sort(numbers.random(
                numbers.poisson(7200 * rate * factor))))
            for day in days for factor in [numbers.gamma(cv ** -2, cv ** 2)]
            for slot, rate in enumerate(rates)])
        (trial.folder / name).write_text("start,duration_s\n" + "".join(
            f"{start:.3f},{duration + 0.001:.3f}\n"
            for start, duration in zip(starts, numbers.exponential(holding, len(starts)))))
    write("past.csv", range(28))
    write("future.csv", range(28, 112))
    over, waits = rng.choice(["slot", "day", "period"]), rng.random() < 0.5
    flags = ([f"--max-abandonment={target:.4f}", f"--mean-patience={holding:.2f}s"] if waits
             else [f"--max-blocking={target:.4f}"])
    sized = trial.holdfast("size", "past.csv", *flags, "--slots", "2h", "--over", over,
                           *["--week"] * rng.randint(0, 1), "--out", "sized")
    trial.counts[f"staffed logs: over a {over}"] += 1
    trial.require(sized["replay"]["meets_targets"], "the schedule misses a target on its own log")
    (later,) = trial.holdfast("replay", "sized/scenario.toml", "future.csv")["policies"].values()
    harm = later["replay"]["abandonment" if waits else "blocking"]["calls"]["mean"]
    trial.require(harm <= 1.2 * target, f"later calls meet {harm}, against {target}")

    def lines(load):
        return next(n for n in itertools.count(1) if erlang_b(n, load) <= target / 4)
    ample = sum(2 * lines((1.15 + 2 * cv) * rate * holding + math.sqrt(rate / 7200) * holding)
                for rate in rates if rate > 0) * sized["schedule"]["period"] / DAY
    trial.require(sized["schedule"]["unit_hours"] <= ample,
                  f"it takes {sized['schedule']['unit_hours']} hours, where {ample} are ample")
