"""Trials of plan, schedule and replay."""
import dataclasses
import math

from chain import TooLarge
from formulas import erlang_b, replayed
from links import (Calls, Link, Policy, between, give_laws, give_targets, loss_link, queue_link,
                   some_rule)
from runs import (NOMINAL, exact_at, exact_by_slot, rates_named_in, worst_strain, write_timetable)
from trial import find, half_width

ROUNDING = 1e-6


def link_to_plan(rng, **limits):
    link = (queue_link(rng, **limits) if rng.random() < 0.4
            else loss_link(rng, **limits, loads=("light", "full", "overloaded")))
    give_targets(rng, link)
    for calls in link.classes:
        if calls.places is None and calls.patience[0] == 0 and not calls.targets:
            calls.places = 3
    return link


def plans(trial):
    """Each plan against the reference, and the one to buy against solve."""
    rng = trial.rng
    link = link_to_plan(rng, most_classes=2, most_capacity=5, spread=rng.choice([0, 0.3]))
    if rng.random() < 0.15 and not any(calls.waits for calls in link.classes):
        give_laws(rng, link)
    has_laws = link.classes[0].law
    trial.write(link)
    found = trial.holdfast("plan", "link.toml", "--out", "planned")["plans"]
    for view in ("nominal", "dependent"):
        for kind in ("admit-all", "rule", "simulated"):
            plan = find(found, f"{view}.{kind}")
            policy = plan and Policy.of(link, plan)
            if not plan or (has_laws and any(policy.reserve.values())):
                continue

            def strain(capacity, policy):
                built = dataclasses.replace(link, capacity=capacity)
                return (built.strain(exact_at(built, policy, built.nominal())) if view == "nominal"
                        else worst_strain(trial, built, policy, rates_named_in(plan)))
            trial.counts[f"plans: {kind}"] += 1
            own = strain(plan["capacity"], policy)
            trial.require(own <= 1 + ROUNDING, f"the {view} {kind} plan has a strain of {own}")
            if view == "nominal" and plan.get("proven_least") and \
                    plan["capacity"] > max(calls.size for calls in link.classes):
                trial.require(strain(plan["capacity"] - 1, Policy()) > 1 - ROUNDING,
                              f"less than the least {kind} plan would do")
    if find(found, "dependent.rule") and not has_laws:
        solved = trial.holdfast("solve", "planned/scenario.toml")["policies"]["rule"]
        trial.require(solved["service"]["meets"]["dependent"] != "no", "solve refutes the plan")


def schedules(trial):
    """Targets that the state on arrival decides, so that the reference has each slot's value."""
    rng = trial.rng
    link = link_to_plan(rng, most_classes=rng.choice([1, 1, 2]), most_capacity=4)
    for calls in link.classes:
        calls.targets, calls.within = {}, None
    give_targets(rng, link, measures=["blocking", "service_level"])
    regime, rows = write_timetable(trial, link, rng.randint(1, 4))

    def strains(capacities):
        by_slot = exact_by_slot(link, Policy(), [
            (rates, capacity, length) for (rates, _, length), capacity in zip(rows, capacities)])[1]
        return by_slot, [link.strain(values) for values in by_slot]
    if len(rows) == len(link.classes) == 1 and rng.random() < 0.5:
        # A target that some capacity only just meets.
        (measure,), calls = link.classes[0].targets, link.classes[0]
        value = strains([link.capacity])[0][0][f"{measure}.c0"]
        if 1e-4 < value < 0.99:
            calls.targets[measure] = value + between(rng, 1e-6, 1e-3) * (
                value if measure == "blocking" else value - 1)
    trial.write(link, regimes=[regime])
    found = trial.holdfast("schedule", "link.toml")
    trial.counts[f"schedules: {found['basis']}"] += 1
    capacities = [slot["capacity"] for slot in found["slots"]]
    by_slot, own = strains(capacities)
    for i, slot in enumerate(found["slots"]):
        trial.require(own[i] <= 1 + ROUNDING or i in found.get("unconfirmed", []),
                      f"slot {i} has a strain of {own[i]}")
        for path, value in by_slot[i].items():
            if found["basis"] == "proven":
                trial.bracket(f"{path} in slot {i}", find(slot, path), value)
            else:
                trial.estimate(f"{path} in slot {i}", find(slot, path), value,
                               group="estimates in schedules")
        size = link.classes[0].size
        if found["basis"] == "proven" and capacities[i] > size:
            fewer = capacities[:i] + [capacities[i] - size] + capacities[i + 1:]
            trial.require(max(strains(fewer)[1]) > 1 - ROUNDING / 10, f"slot {i} needs fewer")
    if constant := found.get("constant_capacity"):
        own = max(strains([constant * (capacity > 0) for capacity in capacities])[1])
        trial.require(own <= 1 + ROUNDING, f"the constant capacity has a strain of {own}")


def steady_schedules(trial):
    """One slot of calls that never hang up, often near a whole number of erlangs: Erlang C."""
    rng = trial.rng
    holding = 1 / between(rng, 10, 1000)
    load = rng.randint(1, 6) * rng.choice([1, rng.uniform(0.97, 1), rng.uniform(0.6, 1)])
    calls = Calls("c0", 1, (load * holding,) * 2, (holding,) * 2, waits=True, places=None,
                  targets={"mean_wait": between(rng, 0.1, 300) / holding})
    link = Link(1, [calls])
    trial.write(link, regimes=[write_timetable(trial, link, 1)[0]])
    found = trial.holdfast("schedule", "link.toml")
    trial.counts[f"schedules: {found['basis']}"] += 1
    least = int(load + 1e-9) + 1
    while True:
        lost = erlang_b(least, load)
        wait = lost / (1 - load / least * (1 - lost)) / (least - load) / holding
        if wait <= calls.targets["mean_wait"]:
            break
        least += 1
    for what, capacity in [("slot", found["slots"][0]["capacity"]),
                           ("constant capacity", found.get("constant_capacity", least))]:
        trial.require(least <= capacity <= least + 1 or found["unconfirmed"],
                      f"the {what} has {capacity}, and the least is {least}")


def long_slots(trial):
    """Slots of hours for calls of milliseconds: each is steady, so Erlang B has its blocking."""
    rng = trial.rng
    holding, target = 1 / between(rng, 0.002, 0.05), between(rng, 0.005, 0.1)
    loads = [between(rng, 1, 20) for _ in range(rng.choice([2, 3, 4, 6]))]
    link = Link(1, [Calls("c0", 1, (max(loads) * holding,) * 2, (holding,) * 2,
                          targets={"blocking": target})])
    give_laws(rng, link)
    (trial.folder / "day.csv").write_text("start,c0\n" + "".join(
        f"{24 // len(loads) * slot:02}:00,{load * holding}\n" for slot, load in enumerate(loads)))
    trial.write(link, regimes=[{"kind": "profile", "file": "day.csv"}])
    found = trial.holdfast("schedule", "link.toml", "--set", "simulation.max_events=1e7")
    trial.counts[f"schedules: {found['basis']}"] += 1
    for slot, load in zip(found["slots"], loads):
        exact = erlang_b(slot["capacity"], load)
        trial.estimate("blocking", slot["blocking"]["c0"], exact, 1e-5, "estimates in schedules")
        trial.require(exact <= target < erlang_b(max(slot["capacity"] - 2, 0), load),
                      f"{slot['capacity']} lines for {load} erlangs")


def write_log(trial, link, count):
    """Poisson calls at the low rates, as calls.csv. Returns their starts and durations in µs."""
    rng, rates = trial.rng, [calls.arrival[0] for calls in link.classes]
    time, log = 0, []
    for _ in range(count):
        time += rng.expovariate(sum(rates))
        k = rng.choices(range(len(rates)), rates)[0]
        duration = rng.expovariate(link.classes[k].holding[0])
        log.append((round(time * 1e6), round(duration * 1e6) + 1, k))
    (trial.folder / "calls.csv").write_text("start,duration_s,class\n" + "".join(
        f"{1772438400 + start // 10 ** 6}.{start % 10 ** 6:06},{duration / 1e6:.6f},c{k}\n"
        for start, duration, k in log))
    return log


def sizes(trial):
    """size against plan on the scenario that it writes, and its answer against a plain replay."""
    rng = trial.rng
    waits = rng.random() < 0.4
    classes, flags = [], ["--class", "class"]
    for k in range(1 if waits else rng.randint(1, 2)):
        holding = 1 / between(rng, 0.05, 3000)
        measure = rng.choice(["abandonment", "mean_wait"]) if waits else "blocking"
        target = round(between(rng, 0.01, 0.2) / (holding if measure == "mean_wait" else 1), 6)
        classes.append(Calls(f"c{k}", rng.randint(1, 2), (between(rng, 0.5, 4) * holding,) * 2,
                             (holding,) * 2, targets={measure: target}))
        flags += [f"--size=c{k}={classes[k].size}",
                  f"--max-{measure.replace('_', '-')}=c{k}={target:.6f}"]
        if waits:
            flags.append(f"--mean-patience={between(rng, 0.3, 3) / holding:.4f}s")
    if max(calls.arrival[0] for calls in classes) > 20 * min(calls.arrival[0] for calls in classes):
        raise TooLarge  # the log would hold too few calls of one class
    log = write_log(trial, Link(1, classes), 3000)
    seed = rng.random()
    trial.rng.seed(seed)
    sized = trial.holdfast("size", "calls.csv", *flags, "--out", "sized")
    trial.rng.seed(seed)
    planned = trial.holdfast("plan", "sized/fitted.toml")["plans"]
    trial.counts[f"sizes: {sized['basis']}"] += 1
    for path in (f"{view}.{kind}" for view in planned for kind in planned[view]):
        for key in ("capacity", "reserve", "limit"):
            trial.require(find(sized["plans"], f"{path}.{key}") == find(planned, f"{path}.{key}"),
                          f"size and plan differ in {path}.{key}")
    if not waits:
        link = Link(sized["capacity"], classes)
        exact = replayed(link, Policy.of(link, sized["rule"]),
                         [(start / 1e6, duration / 1e6, k) for start, duration, k in log])
        trial.require(link.strain(exact) <= 1 + ROUNDING, "the answer misses a target on its log")


def replays(trial):
    """A log of Poisson calls: against a plain replay call by call, and against run."""
    rng = trial.rng
    link = link_to_plan(rng, most_classes=3, most_capacity=8)
    rate = sum(calls.arrival[0] for calls in link.classes)
    scale = 2 ** round(math.log2(rate))  # to about a call a second
    for calls in link.classes:
        calls.arrival, calls.holding, calls.patience = (
            (pair[0] / scale,) * 2 for pair in (calls.arrival, calls.holding, calls.patience))
        calls.targets = {measure: target * (scale if measure == "mean_wait" else 1)
                         for measure, target in calls.targets.items()}
        calls.times_out, calls.priority = calls.patience[0] > 0, rng.randint(0, 1)
        if calls.times_out:
            calls.patience = (1 / (round(1 / calls.patience[0], 3) + 5e-4),) * 2
    policy = some_rule(rng, link)
    shut_out = rng.choice(link.classes)
    if shut_out.times_out and len(link.classes) > 1 and rng.random() < 0.3:
        policy.limit[link.classes.index(shut_out)] = 0
    log = write_log(trial, link, 6000)
    trial.write(link, [policy.keys(link)], [NOMINAL])
    found = find(trial.holdfast("replay", "link.toml", "calls.csv", "--class", "class"),
                 "policies.p.replay")
    calls = [(start / 1e6, duration / 1e6, k) for start, duration, k in log]
    exact = replayed(link, policy, calls)
    trial.counts["replays"] += 1
    for path, value in exact.items():
        if own := find(found, path):
            trial.require(abs(own["mean"] - value) <= 1e-6 * value + 1e-9,
                          f"{path} is {own['mean']} in the replay, and should be {value}")
    trial.require(found["meets_targets"] == (link.strain(exact) <= 1), "the replay's verdict")
    if rng.random() < 0.3:
        against_run(trial, link, found, len(log))


def against_run(trial, link, replay, calls):
    """A log is one short run, so its error is that of a run, scaled up to its length."""
    regime = trial.holdfast("run", "link.toml")["policies"]["p"]["regimes"]["fixed"]
    rate = sum(own.arrival[0] for own in link.classes)
    longer = regime["horizon"] * regime["replications"] * rate / calls
    for own in link.classes:
        path = f"{'abandonment' if own.times_out else 'blocking'}.{own.name}"
        simulated, offered = find(regime, path), replay["offered"].get(own.name, 0)
        # A class whose calls are seldom let down, or that the link's start favours, tells little.
        if not regime["settled"] or offered * simulated["mean"] < 200 or not own.waits:
            continue
        reach = half_width(simulated) * math.sqrt(longer) + 20 / offered
        mean = find(replay, path)["mean"]
        trial.agree(path, simulated, {"mean": mean, "low": mean - reach, "high": mean + reach})
