"""Poisson traffic. What these print is the comparison in docs/switches.md."""

import math
import random
import re
import statistics

import holdfast
import pytest
from haproxy import Haproxy
from kamailio import Kamailio

SECONDS, HOLDING = 60, 0.1
RATES = {"voice": 30, "video": 12}


def link(capacity, policy, more, latency=0):
    return {"link": {"capacity": capacity}, "policy": [policy | {"name": "it"}],
            "regime": [{"kind": "fixed", "at": "nominal", "name": "fixed"}],
            "class": [{"name": name, "arrival_rate": rate, "mean_holding": HOLDING + latency}
                      | more[name] for name, rate in RATES.items()]}


def poisson_calls():
    chance, calls = random.Random(1), []
    for name, rate in RATES.items():
        start = 1
        while (start := start + chance.expovariate(rate)) < 1 + SECONDS:
            calls.append((name, start, chance.expovariate(1 / HOLDING)))
    return sorted(calls, key=lambda call: call[1])


def compare(what, values, expected, with_latency):
    """Calls in the log's order. The interval comes from 20 batches, since neighbours are alike."""
    size = len(values) // 20
    means = [sum(values[i * size:(i + 1) * size]) / size for i in range(20)]
    mean = sum(values) / len(values)
    error = math.sqrt(sum((own - mean) ** 2 for own in means) / 19 / 20)
    print(f"{what}: {mean:.4f} ± {2.09 * error:.4f} of {len(values)} calls, for {expected:.4f}, "
          f"or {with_latency:.4f} with the latency")
    assert expected - 4 * error < mean < with_latency + 4 * error


def rows_of(switch, name):
    return [line for line in switch.log.read_text().splitlines() if f"class={name}" in line]


def field(row, key):
    found = re.search(rf" {key}=(\S+)", row)
    return float(found[1]) if found else 0


def latency_of(switch):
    """How much longer than was asked the programs and the test's own clocks held a call."""
    excess = []
    for name in RATES:
        rows = sorted(rows_of(switch, name), key=lambda row: field(row, "start"))
        asked = [holding for own, _, holding in poisson_calls() if own == name]
        per_second = 1e6 if field(rows[0], "start") > 1e12 else 1
        excess += [(field(row, "end") - field(row, "start")) / per_second
                   - field(row, "wait_ms") / 1000 - holding
                   for row, holding in zip(rows, asked, strict=True)
                   if "=admitted" in row and "=sQ" not in row]
    latency = max(statistics.median(excess), 0)
    print(f"latency: {1000 * latency:.1f} ms")
    return latency


def check_way_back(switch, scenario):
    fitted = holdfast.fit(switch.log, window="10s")["classes"]
    for calls in scenario["class"]:
        name, own = calls["name"], fitted[calls["name"]]
        print(f"{name} fitted: {own['mean_arrival_rate']:.1f}/s, {own['mean_holding']:.3f} s")
        doubt = 4 / math.sqrt(RATES[name] * SECONDS / 2)
        assert own["mean_arrival_rate"] == pytest.approx(RATES[name], rel=doubt)
        assert own["mean_holding"] == pytest.approx(HOLDING, rel=doubt)
        assert own["size"] == calls.get("size", 1)
    offered = holdfast.replay(scenario, switch.log)["policies"]["it"]["replay"]["offered"]
    assert offered == {name: len(rows_of(switch, name)) for name in RATES}
    assert "capacity" in holdfast.size(switch.log).scenario


@pytest.mark.filterwarnings("ignore::holdfast.HoldfastWarning")
@pytest.mark.parametrize("program", [Kamailio, Haproxy])
def test_blocking_is_as_proven(tmp_path, program):
    rule = {"kind": "rule", "reserve": {"voice": 1}}
    shape = 7, rule, {"voice": {}, "video": {"size": 2}}
    scenario = link(*shape)
    with program(tmp_path, scenario) as switch:
        switch.play(poisson_calls())
    exact = [holdfast.solve(link(*shape, latency))["policies"]["it"]["blocking"]
             for latency in (0, latency_of(switch))]
    for name in RATES:
        compare(f"{name} blocking", ["=blocked" in row for row in rows_of(switch, name)],
                *(own[name] for own in exact))
    check_way_back(switch, scenario)


@pytest.mark.filterwarnings("ignore::holdfast.HoldfastWarning")
def test_waits_are_as_simulated(tmp_path):
    waits = {"mean_patience": 0.1, "patience": {"law": "deterministic"}}
    shape = 4, {"kind": "admit-all"}, {"voice": waits, "video": waits | {"priority": 1}}
    scenario = link(*shape)
    with Haproxy(tmp_path, scenario) as switch:
        switch.play(poisson_calls())
    runs = [holdfast.run(link(*shape, latency), precision=0.002)["policies"]["it"]["regimes"]
            for latency in (0, latency_of(switch))]
    for name in RATES:
        rows = rows_of(switch, name)
        for measure, values in (("abandonment", ["=sQ" in row for row in rows]),
                                ("mean_wait", [field(row, "wait_ms") / 1000 for row in rows])):
            compare(f"{name} {measure}", values,
                    *(run["fixed"][measure][name]["mean"] for run in runs))
    check_way_back(switch, scenario)
    sized = holdfast.size(switch.log, max_abandonment="5%", max_events=2e7, out=tmp_path / "next")
    has_rule = any(sized["rule"]["reserve"].values()) or sized["rule"]["limit"]
    name = "scenario-admit-all.toml" if has_rule else "scenario.toml"
    again = holdfast.export("haproxy", tmp_path / "next" / name)["configuration"]
    assert "timeout queue 100ms" in again and "str(1/any/100ms)" in again
