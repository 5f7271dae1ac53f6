import pathlib
import runpy
import signal
import threading

import pytest

import holdfast

LINK = {"link": {"capacity": 6},
        "class": [{"name": "narrow", "arrival_rate": 3, "mean_holding": 1},
                  {"name": "wide", "size": 3, "weight": 9, "arrival_rate": 1, "mean_holding": 1}],
        "uncertainty": {"percent": 50},
        "policy": [{"kind": "rule", "limit": {"narrow": 3}}],
        "regime": [{"kind": "slow", "dwell": 20}]}
EXAMPLES = pathlib.Path(__file__).parents[2] / "docs" / "example"


class Limit:
    def offer(self, time, name, calls):
        return name == "wide" or calls[0] < 3


def rows(table):
    return table if isinstance(table, list) else table.to_dict("records")


def test_a_controller_that_is_the_first_policy_differs_by_nothing():
    result = holdfast.compare(LINK, controllers={"mine": Limit}, horizon=300, warmup=100)
    assert list(result["policies"]) == ["rule", "mine"]
    assert abs(result["policies"]["mine"]["regimes"]["slow"]["versus_first"]["mean"]) < 1e-9
    assert "mine" in str(result) and "mine" in result.plots["differences"]
    with pytest.raises(ValueError, match="your own controller"):
        result.policy("mine")


def test_the_adaptive_controller_is_one_too():
    result = holdfast.compare(
        LINK, controllers={"mine": lambda: holdfast.adaptive_controller(LINK)},
        policy=[{"kind": "adaptive"}], horizon=2000, warmup=2000, replications=8)
    gap = result["policies"]["mine"]["regimes"]["slow"]["versus_first"]
    assert abs(gap["mean"]) < 0.05


@pytest.mark.parametrize("method", ["__init__", "offer", "release"])
def test_an_exception_ends_the_run_and_is_raised_whole(method):
    def fail(*_):
        raise ZeroDivisionError("mine")
    with pytest.raises(ZeroDivisionError, match="mine") as raised:
        holdfast.compare(LINK, controllers={"mine": type("Mine", (Limit,), {method: fail})})
    assert raised.traceback[-1].name == "fail"
    assert holdfast.solve(LINK)["policies"]


def test_slips_are_named():
    class Silent:
        def offer(self, time, name, calls):
            pass
    with pytest.raises(TypeError, match="returned None"):
        holdfast.run(LINK, controllers={"mine": Silent})

    class Chancy:
        def offer(self, time, name, calls):
            return 0.3
    with pytest.raises(TypeError, match="returned 0.3"):
        holdfast.run(LINK, controllers={"mine": Chancy})
    with pytest.raises(AttributeError, match="offer"):
        holdfast.run(LINK, controllers={"mine": dict})
    with pytest.raises(ValueError, match="give its class"):
        holdfast.run(LINK, controllers={"mine": Limit()})
    with pytest.raises(ValueError, match="a policy's already"):
        holdfast.run(LINK, controllers={"rule": Limit})
    with pytest.raises(ValueError, match="event engine"):
        holdfast.run(LINK, controllers={"mine": Limit}, engine="vector")


def test_ctrl_c_ends_a_controller_that_never_returns():
    class Stuck:
        def offer(self, time, name, calls):
            if first.acquire(blocking=False):
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            while True:
                pass
    first = threading.Lock()
    with pytest.raises(KeyboardInterrupt):
        holdfast.run(LINK, controllers={"mine": Stuck})


def test_a_replay_of_a_controllers_trace_makes_its_decisions(tmp_path):
    class Clocked:
        def offer(self, time, name, calls):
            return round(time * 1e6) % 3 > 0
    controllers = {"mine": Clocked}
    result = holdfast.run(LINK, controllers=controllers, trace=500, out=tmp_path, horizon=10)
    traced = [row for row in rows(result.tables["trace-calls"]) if row["policy"] == "mine"]
    replayed = holdfast.replay(LINK, tmp_path / "trace-calls.csv", where={"policy": "mine"},
                               controllers=controllers)["policies"]["mine"]["replay"]
    for name in ("narrow", "wide"):
        assert replayed["blocked"][name] == sum(
            row["class"] == name and row["outcome"] == "blocked" for row in traced) > 0


def test_the_example_learns_to_beat_max_min():
    example = runpy.run_path(str(EXAMPLES / "learn.py"))
    result = holdfast.compare(example["LINK"], controllers={"learner": example["Learner"]})
    assert result["policies"]["learner"]["regimes"]["slow"]["versus_first"]["low"] > 0
