"""Poisson traffic. What these print is the comparison in docs/switches.md."""

import math
import random
import re

import holdfast
import pytest
from haproxy import Haproxy
from kamailio import Kamailio

SECONDS, HOLDING = 60, 0.1
RATES = {"voice": 30, "video": 12}


def link(capacity, policy, more):
    return {"link": {"capacity": capacity}, "policy": [policy | {"name": "it"}],
            "regime": [{"kind": "fixed", "at": "nominal", "name": "fixed"}],
            "class": [{"name": name, "arrival_rate": rate, "mean_holding": HOLDING} | more[name]
                      for name, rate in RATES.items()]}


def poisson_calls():
    chance, calls = random.Random(1), []
    for name, rate in RATES.items():
        start = 1
        while (start := start + chance.expovariate(rate)) < 1 + SECONDS:
            calls.append((name, start, chance.expovariate(1 / HOLDING)))
    return sorted(calls, key=lambda call: call[1])


def compare(what, values, expected):
    """Calls in the log's order. The interval comes from 20 batches, since neighbours are alike."""
    size = len(values) // 20
    means = [sum(values[i * size:(i + 1) * size]) / size for i in range(20)]
    mean = sum(values) / len(values)
    error = math.sqrt(sum((own - mean) ** 2 for own in means) / 19 / 20)
    print(f"{what}: {mean:.4f} ± {2.09 * error:.4f} of {len(values)} calls, for {expected:.4f}")
    # The programs and the test's own clocks hold each call a few milliseconds longer.
    assert -4 * error < mean - expected < 4 * error + 0.05 * expected


def rows_of(switch, name):
    return [line for line in switch.log.read_text().splitlines() if f"class={name}" in line]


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
    scenario = link(7, rule, {"voice": {}, "video": {"size": 2}})
    with program(tmp_path, scenario) as switch:
        switch.play(poisson_calls())
    exact = holdfast.solve(scenario)["policies"]["it"]["blocking"]
    for name in RATES:
        compare(f"{name} blocking", ["=blocked" in row for row in rows_of(switch, name)],
                exact[name])
    check_way_back(switch, scenario)


@pytest.mark.filterwarnings("ignore::holdfast.HoldfastWarning")
def test_waits_are_as_simulated(tmp_path):
    waits = {"mean_patience": 0.1, "patience": {"law": "deterministic"}}
    scenario = link(4, {"kind": "admit-all"}, {"voice": waits, "video": waits | {"priority": 1}})
    with Haproxy(tmp_path, scenario) as switch:
        switch.play(poisson_calls())
    simulated = holdfast.run(scenario, precision=0.002)["policies"]["it"]["regimes"]["fixed"]
    for name in RATES:
        rows = rows_of(switch, name)
        compare(f"{name} abandonment", ["=sQ" in row for row in rows],
                simulated["abandonment"][name]["mean"])
        waited = [int(re.search(r"wait_ms=(\d+)", row)[1]) / 1000 for row in rows]
        compare(f"{name} mean wait", waited, simulated["mean_wait"][name]["mean"])
    check_way_back(switch, scenario)
    sized = holdfast.size(switch.log, max_abandonment="5%", max_events=2e7, out=tmp_path / "next")
    has_rule = any(sized["rule"]["reserve"].values()) or sized["rule"]["limit"]
    name = "scenario-admit-all.toml" if has_rule else "scenario.toml"
    again = holdfast.export("haproxy", tmp_path / "next" / name)["configuration"]
    assert "timeout queue 100ms" in again and "str(1/any/100ms)" in again
