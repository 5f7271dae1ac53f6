"""Trials of run and validate: simulated values, proven brackets and verdicts."""
import numpy as np

from chain import TooLarge, with_long_queues
from formulas import one_server_waits, with_time_out
from links import (Calls, Link, Policy, around, between, give_laws, give_targets, loss_link,
                   queue_link, some_rule)
from trial import find

NOMINAL = {"kind": "fixed", "at": "nominal"}


def some_link(rng, **limits):
    return queue_link(rng, **limits) if rng.random() < 0.35 else loss_link(rng, **limits)


def exact_at(link, policy, rates):
    return with_long_queues(link, policy, lambda chain: chain.fixed(rates))


def simulate(trial, link, policy, regime, *flags):
    """Under this rule or a computed policy, on some engine. Returns the policy and its result."""
    rng = trial.rng
    keys = policy.keys(link)
    if len(link.classes) > 1 and not any(c.waits or c.law for c in link.classes) \
            and regime["kind"] != "profile" and rng.random() < 0.3:
        keys = {"name": "p", "kind": rng.choice(["median", "maxmin", "maxmax"])}
    trial.write(link, [keys], [regime | {"name": "r"}])
    engine = ["--engine", "event"] if rng.random() < 0.2 else []
    result = trial.holdfast("validate", "link.toml", *engine, *flags)["policies"]["p"]
    return Policy.of(link, result), result


def check_proofs(trial, link, result, exact):
    """At the nominal rates."""
    if "nominal" in result:
        trial.bracket("throughput", result["nominal"], exact["throughput"])
    for path, value in exact.items():
        if found := find(result, f"service.{path}.nominal"):
            scale = {"loss": exact["throughput"] + value, "mean_wait": 1 / min(link.ends()[0][
                len(link.classes):2 * len(link.classes)])}.get(path.split(".")[0], 1)
            trial.bracket(path, found, value, scale)


def check_verdict(trial, link, result, strain, must_decide=True):
    """`strain` is the greatest that is known for the rates that the verdict covers."""
    if not any(calls.targets for calls in link.classes):
        return
    verdict = result.get("verdict")
    trial.counts[f"verdicts: {verdict}, {find(result, 'evidence.basis')}"] += 1
    trial.require(verdict in ("met", "missed", "unknown"), "there is no verdict")
    trial.require(verdict != "met" or strain <= 1 + 1e-6, f"met, at a strain of {strain}")
    trial.require(verdict != "missed" or strain >= 1 - 1e-6, f"missed, at a strain of {strain}")
    trial.require(verdict != "unknown" or not must_decide or strain < 1.5,
                  f"unknown, at a strain of {strain}")


def fixed_rates(trial):
    rng = trial.rng
    link = some_link(rng)
    policy = some_rule(rng, link)
    if len(link.classes) > 1 and rng.random() < 0.08:
        rng.choice(link.classes).arrival = (0, 0)
    for calls in link.classes:
        if calls.waits and rng.random() < 0.3:
            calls.within = between(rng, 0.02, 1) / calls.holding[0]
    exact = exact_at(link, policy, link.nominal())
    if rng.random() < 0.4 or any(calls.within for calls in link.classes):
        give_targets(rng, link, exact)
    for calls in link.classes:
        calls.within = calls.within if "service_level" in calls.targets else None
    policy, result = simulate(trial, link, policy, NOMINAL)
    exact = exact_at(link, policy, link.nominal())
    trial.estimates(result["regimes"]["r"], exact)
    check_proofs(trial, link, result, exact)
    check_verdict(trial, link, result, link.strain(exact))


def random_rates(trial):
    link = some_link(trial.rng, most_classes=2, most_capacity=10, spread=0.8)
    policy = some_rule(trial.rng, link)
    exact_at(link, policy, link.nominal())
    policy, result = simulate(trial, link, policy, {"kind": "fixed"})
    regime = result["regimes"]["r"]
    trial.estimates(regime, {})
    for draw in regime["draws"] if regime["settled"] else []:
        exact = exact_at(link, policy, link.rates_at(draw["at"]))["throughput"]
        trial.estimate(f"throughput at {draw['at']}", draw["throughput"], exact,
                       group="estimates of throughput")
        if bounds := result.get("dependent"):
            trial.bracket("throughput", {"low": bounds["min"]["low"],
                                         "high": bounds["max"]["high"]}, exact)


def redrawn_rates(trial):
    rng = trial.rng
    link = some_link(rng, most_classes=2, most_capacity=6, spread=0.7)
    policy = some_rule(rng, link)
    if rng.random() < 0.3:
        give_targets(rng, link)
    regime = {"kind": rng.choice(["slow", "fast"]), "draw": rng.choice(["uniform", "corners"])}
    if rng.random() < 0.5:
        regime["dwell"] = between(rng, 0.05, 30) / link.classes[0].holding[0]

    def exact(policy, dwell, nodes):
        shares, weights = np.polynomial.legendre.leggauss(nodes)
        grid = link.corners() if regime["draw"] == "corners" else link.grid(
            (shares + 1) / 2, weights / 2)
        return with_long_queues(link, policy, lambda chain: chain.redrawn(*grid, dwell))
    exact(policy, 100 / link.classes[0].holding[0], 2)
    policy, result = simulate(trial, link, policy, regime)
    fine, coarse = (exact(policy, result["regimes"]["r"]["dwell"], nodes) for nodes in (6, 4))
    trial.estimates(result["regimes"]["r"], fine, {p: abs(fine[p] - coarse[p]) for p in fine})
    if regime["draw"] == "corners" and (proven := result["regimes"]["r"].get("exact")):
        trial.bracket("the exact throughput", proven, fine["throughput"])


def extreme_rates(trial):
    rng = trial.rng
    link = some_link(rng, most_classes=2, most_capacity=10, spread=0.8)
    for calls in link.classes:
        calls.places = rng.randint(1, 5) if calls.places is None else calls.places
    sign, moves = rng.choice([-1, 1]), rng.random() < 0.7
    word, end = ("best", "max") if sign > 0 else ("worst", "min")
    policy, result = simulate(trial, link, some_rule(rng, link),
                              {"kind": word} if moves else {"kind": "fixed", "at": word})
    extreme = with_long_queues(link, policy, lambda chain: chain.extreme(*link.ends(), sign))
    trial.bracket(f"independent.{end}", result["independent"][end], extreme)
    if not moves:
        exact = exact_at(link, policy, link.rates_at(result["dependent"][end]["at"]))
        trial.bracket(f"dependent.{end}", result["dependent"][end], exact["throughput"])
    bracket = result["independent"][end]
    trial.estimates(result["regimes"]["r"], {"throughput": extreme} if moves else exact,
                    {"throughput": (bracket["high"] - bracket["low"]) * moves})


def write_timetable(trial, link, slots, has_capacities=False):
    """Returns its regime, and its rows as (rates, capacity, length)."""
    rng = trial.rng
    # A run over rows with next to no calls is right, but slow.
    length = max(between(rng, 0.3, 30) / link.classes[0].holding[0],
                 20 / link.nominal()[:len(link.classes)].sum())
    length = float(f"{length:.2g}")
    rows, lines = [], ["start," + ",".join(c.name for c in link.classes)
                       + ",capacity" * has_capacities]
    for slot in range(slots):
        rates = link.nominal()
        rates[:len(link.classes)] *= [rng.uniform(0.2, 1.3) if slots > 1 else 1
                                      for _ in link.classes]
        if slot > 0 and rng.random() < 0.15:
            rates[:len(link.classes)] = 0
        capacity = max(link.capacity + rng.randint(-2, 2) * (has_capacities and slot > 0), 0)
        rows.append((rates, capacity, length))
        cells = [f"{slot * length:.6f}s", *map(repr, rates[:len(link.classes)].tolist())]
        lines.append(",".join(cells + [str(capacity)] * has_capacities))
    (trial.folder / "day.csv").write_text("\n".join(lines) + "\n")
    return {"kind": "profile", "file": "day.csv", "period": slots * length}, rows


def exact_by_slot(link, policy, rows):
    return with_long_queues(link, policy, lambda chain: chain.periodic(rows),
                            sorted({capacity for _, capacity, _ in rows}))


def timetables(trial):
    rng = trial.rng
    link = some_link(rng, most_classes=2, most_capacity=7, spread=rng.choice([0, 0.3]))
    policy = some_rule(rng, link)
    regime, rows = write_timetable(trial, link, rng.randint(2, 5), rng.random() < 0.4)
    overall, by_slot = exact_by_slot(link, policy, rows)
    _, result = simulate(trial, link, policy, regime)
    trial.estimates(result["regimes"]["r"], overall)
    for found, exact in zip(result["regimes"]["r"].get("slots", []), by_slot):
        for path, value in exact.items() if result["regimes"]["r"]["settled"] else []:
            trial.estimate(f"{path} from {found['start']} s", find(found, path), value,
                           group="estimates by slot")


def other_laws(trial):
    """Without reservations, blocking does not depend on the laws of the holding times."""
    link = loss_link(trial.rng, loads=("light", "full", "overloaded"))
    policy = Policy(limit=some_rule(trial.rng, link).limit)
    exact = exact_at(link, policy, link.nominal())
    give_laws(trial.rng, link)
    if trial.rng.random() < 0.4:
        give_targets(trial.rng, link, exact)
    _, result = simulate(trial, link, policy, NOMINAL)
    trial.estimates(result["regimes"]["r"], exact)
    check_verdict(trial, link, result, link.strain(exact))


def one_server(trial):
    """Unlike classes in one order of arrival or by priority, with any laws."""
    rng = trial.rng
    count, load = rng.randint(1, 3), rng.uniform(0.05, 0.9)
    link = Link(1, [], "light" if load < 0.4 else "full")
    for k in range(count):
        holding = between(rng, 0.3, 3)
        link.classes.append(Calls(f"c{k}", 1, (load / count * holding,) * 2, (holding,) * 2,
                                  waits=True, places=None, priority=rng.randint(0, 1)))
    give_laws(rng, link)
    exact = {"throughput": load} | {f"mean_wait.{c.name}": wait for c, wait in zip(
        link.classes, one_server_waits(link.classes))}
    give_targets(rng, link, exact, ["mean_wait"])
    _, result = simulate(trial, link, Policy(), NOMINAL)
    trial.estimates(result["regimes"]["r"], exact)
    check_verdict(trial, link, result, link.strain(exact), must_decide=False)


def time_outs(trial):
    """Pools whose time-out may be long beside their calls."""
    rng = trial.rng
    servers, holding, load = rng.randint(1, 30), between(rng, 0.01, 200), between(rng, 0.5, 1.6)
    time_out = between(rng, 0.1, 2000) / holding / servers
    calls = Calls("c0", 1, (load * servers * holding,) * 2, (holding,) * 2, waits=True,
                  patience=(1 / time_out,) * 2, places=None, times_out=True)
    link = Link(servers, [calls], "full" if load < 1.3 else "overloaded")
    lost, wait = with_time_out(servers, calls.arrival[0], holding, time_out)
    exact = {"throughput": load * servers * (1 - lost), "abandonment.c0": lost,
             "mean_wait.c0": wait}
    give_targets(rng, link, rng.choice([exact, None]), ["abandonment", "mean_wait"])
    _, result = simulate(trial, link, Policy(), NOMINAL)
    trial.estimates(result["regimes"]["r"], exact)
    check_verdict(trial, link, result, link.strain(exact), must_decide=False)


def pools(trial):
    """The vector engine against the event engine, where each call's wait counts."""
    rng = trial.rng
    servers, load = round(between(rng, 1, 150)), between(rng, 0.7, 1.3)
    link, policy, time = Link(servers, []), Policy(), between(rng, 1e-3, 1e4)
    in_order, count = rng.random() < 0.6, rng.randint(1, 4)
    for k in range(count):
        holding = 1 / time / between(rng, 0.3, 3)
        size = 1 if in_order else rng.randint(1, min(servers, 3))
        link.classes.append(Calls(
            f"c{k}", size, around(load * servers * holding / count / size, 0.1), (holding,) * 2,
            waits=True, patience=(holding * between(rng, 0.3, 10),) * 2,
            places=None if in_order else rng.choice([None, 3]), times_out=rng.random() < 0.4,
            priority=0 if in_order else rng.randint(0, 1), within=between(rng, 0.02, 0.5) * time,
            targets={"service_level": 0.8}))
    regime = NOMINAL
    if in_order:
        give_laws(rng, link)
        regime = rng.choice([NOMINAL, {"kind": "slow", "dwell": 100 * time},
                             write_timetable(trial, link, 3, True)[0]])
    else:
        policy = some_rule(rng, link)
    trial.write(link, [policy.keys(link)], [regime | {"name": "r"}])
    one, other = (trial.holdfast("run", "link.toml", "--engine", engine, "--set",
                                 "solver.budget=0.2")["policies"]["p"]["regimes"]["r"]
                  for engine in ("auto", "event"))
    trial.counts[f"runs: pools, {one['engine']}"] += 1
    paths = ["throughput", *(f"{measure}.{calls.name}" for calls in link.classes for measure in (
        "blocking", "abandonment", "mean_wait", "service_level"))]
    for parts in zip([one, *one.get("slots", [])], [other, *other.get("slots", [])]):
        for path in paths if one["settled"] and other["settled"] else []:
            if all(found := [find(part, path) for part in parts]):
                trial.agree(path, *found)


def stiff_links(trial):
    """Calls whose lengths differ by thousands of times, against the exact chain."""
    rng = trial.rng
    capacity, time = rng.randint(3, 9), between(rng, 1e-3, 1)
    waits, share = rng.random() < 0.5, rng.uniform(0.2, 0.6)
    link = Link(capacity, [])
    for k, (holding, own) in enumerate([(1 / time, 1 - share),
                                        (1 / time / between(rng, 3e3, 1e5), share)]):
        link.classes.append(Calls(f"c{k}", 1, (own * rng.uniform(0.4, 0.8) * capacity * holding,)
                                  * 2, (holding,) * 2))
    if waits:
        short = link.classes[0]
        short.waits, short.places, short.patience = True, None, (between(rng, 0.3, 3) / time,) * 2
    exact = exact_at(link, Policy(), link.nominal())
    give_targets(rng, link, exact)
    trial.write(link, [Policy().keys(link)], [NOMINAL | {"name": "r"}])
    trial.estimates(trial.holdfast("validate", "link.toml")["policies"]["p"]["regimes"]["r"], exact)


def endless_queues(trial):
    """Wide and narrow calls that never hang up. No queue that is proven finite may grow."""
    rng = trial.rng
    capacity = rng.randint(2, 4)
    link = Link(capacity, [])
    for k in range(rng.randint(2, 3)):
        size = rng.randint(1, capacity)
        link.classes.append(Calls(f"c{k}", size, (capacity * between(rng, 0.05, 0.8) / size,) * 2,
                                  (1, 1), waits=True, places=None, priority=-k))
    watched = rng.choice(link.classes)
    watched.targets["abandonment"] = 0.01
    trial.write(link, [Policy().keys(link)], [NOMINAL])
    # Near the edge of stability, a run would take all that it may.
    result = trial.holdfast("run", "link.toml", "--set", "simulation.max_events=2e8",
                            "--set", "solver.budget=0.2")["policies"]["p"]
    stable = result["regimes"]["fixed"]["stable"][watched.name]
    trial.require(stable or result["service"]["meets"]["nominal"] != "yes",
                  f"the queue of {watched.name} is proven finite, and grows")
    trial.require(stable or result.get("verdict") != "met", "met, and the queue grows")


def worst_strain(trial, link, policy, more=()):
    """Over the corners, some points inside, and the rates that a result names."""
    low, high = link.ends()
    inside = [low + (high - low) * [trial.rng.random() for _ in low] for _ in range(4)]
    named = [link.rates_at(at) for at in more]
    return with_long_queues(link, policy, lambda chain: max(
        link.strain(chain.fixed(rates)) for rates in [*link.corners()[0], *inside, *named]))


def rates_named_in(result):
    if isinstance(result, dict):
        for key, value in result.items():
            yield from [value] if key == "at" else rates_named_in(value)


def verdicts(trial):
    """Over the ranges: proven under any regime, and simulated under the default ones."""
    rng = trial.rng
    link = some_link(rng, most_classes=2, most_capacity=6, spread=0.3)
    policy = some_rule(rng, link)
    give_targets(rng, link, exact_at(link, policy, link.nominal()))
    worst_strain(trial, link, policy)
    policy, result = simulate(trial, link, policy, NOMINAL)
    covers_ranges = find(result, "evidence.covers") != "regimes"
    check_verdict(trial, link, result, worst_strain(trial, link, policy, rates_named_in(result))
                  if covers_ranges else link.strain(exact_at(link, policy, link.nominal())))


def searched_verdicts(trial):
    """A service level with a time is not proven over the ranges for unlike classes."""
    rng = trial.rng
    capacity, load = rng.randint(2, 8), rng.uniform(0.5, 1.1)
    link = Link(capacity, [])
    for k in range(2):
        holding = between(rng, 0.5, 2)
        link.classes.append(Calls(
            f"c{k}", 1, around(load * capacity / 2 * holding, rng.uniform(0.05, 0.2)),
            around(holding, rng.choice([0, 0.1])), waits=True, places=rng.randint(2, 8),
            patience=(between(rng, 0.3, 3),) * 2, priority=k, within=between(rng, 0.05, 0.5)))
    give_targets(rng, link, exact_at(link, Policy(), link.nominal()))
    for calls in link.classes:
        calls.within = calls.within if calls.targets else None
    trial.write(link)
    # The verdict does not rest on the default regimes, whose precision would take a minute.
    result = trial.holdfast("run", "link.toml", "--set", "simulation.precision=0.02")
    result = result["policies"]["admit-all"]
    check_verdict(trial, link, result, worst_strain(trial, link, Policy(), rates_named_in(result)))


def adaptive(trial):
    """Engine against engine, and both against the guarantee."""
    rng = trial.rng
    link = loss_link(rng, 2, 10, 0.8, ("full", "overloaded"))
    if len(link.classes) < 2:
        raise TooLarge
    low, high = link.ends()
    at = (low + (high - low) * [rng.random() for _ in low]).tolist()
    regime = rng.choice([{"kind": "fixed", "at": {"arrival_rate": at[:2], "holding_rate": at[2:4]}},
                         {"kind": "fast"}, {"kind": "worst"}])
    trial.write(link, [{"kind": "adaptive"}], [regime | {"name": "r"}])
    found = []
    for engine in ("vector", "event"):
        result = trial.holdfast("validate", "link.toml", "--engine", engine)["policies"]["adaptive"]
        own = result["regimes"]["r"]
        floor = result["guarantee"]["low"] - result["allowance"] / own["horizon"]
        trial.counts[f"runs: adaptive, {engine}"] += 1
        trial.estimate("the adaptive throughput", own["throughput"],
                       max(floor, own["throughput"]["mean"]), group="estimates against a floor")
        found += [own["throughput"]] * own["settled"]
    if len(found) == 2:
        trial.agree("the adaptive throughput", *found)
