import copy
import json
import os
import pickle
import random
import signal
import sys
import threading
from datetime import timedelta

import numpy
import pytest

import holdfast


def fields(result):
    return {key: value for key, value in result.items() if key != "timing"}


def test_each_command_gives_what_the_program_gives(program, scenarios):
    main, trunk, log = (scenarios / name for name in ("far-apart.toml", "trunk.toml", "calls.csv"))
    assert fields(holdfast.solve(main)) == program("solve", main)
    assert fields(holdfast.run(str(main), seed=7, precision=0.05, threads=1)) == program(
        "run", main, "--seed", 7, "--set", "simulation.precision=0.05")
    assert fields(holdfast.plan(trunk)) == program("plan", trunk)
    assert fields(holdfast.solve(scenarios / "server-cluster.toml")) == program(
        "solve", scenarios / "server-cluster.toml")
    assert fields(holdfast.fit(log, call_class="type")) == program("fit", log, "--class", "type")
    assert holdfast.__version__ == program("solve", main)["version"]


def test_calls_may_wait(program, scenarios):
    centre = scenarios / "call-centre.toml"
    planned = holdfast.plan(centre)
    assert fields(planned) == program("plan", centre)
    assert "19 agents" in planned.conclusion

    erlang_c = {"link": {"capacity": 14}, "class": [{
        "name": "calls", "arrival_rate": "200/h", "mean_holding": 180,
        "mean_patience": float("inf"),
        "service_level": {"share": 0.8, "within": timedelta(seconds=20)}}]}
    result = holdfast.run(erlang_c, precision=0.01)
    level = result["policies"]["admit-all"]["service"]["service_level"]["calls"]["nominal"]
    assert level["value"] == pytest.approx(0.88835, abs=1e-5)
    assert len(result.tables["wait-distribution"]) > 10


def test_a_dict_is_read_as_its_file(link, scenarios):
    policies = [{"kind": "median"}, {"kind": "maxmin"}]
    from_file = holdfast.run(scenarios / "voice-and-video.toml", precision=0.02, policy=policies)
    assert fields(holdfast.run(link)) == fields(from_file)
    assert from_file["policies"]["maxmin"]["independent"]["min"]["value"] == pytest.approx(
        12.50560315555498)

    link["link"]["capacity"] = numpy.int64(16)
    link["class"][0]["mean_holding"] = timedelta(minutes=1)
    link["class"][1]["arrival_rate"] = numpy.array([0.5, 1.5]) / 60
    link["class"][1]["cost"] = None
    assert holdfast.solve(link)["policies"]["median"]["nominal"]["value"] == pytest.approx(
        from_file["policies"]["median"]["nominal"]["value"])


@pytest.mark.parametrize("keywords", [
    {"capacity": 12}, {"link__capacity": 12}, {"link": {"capacity": 12}},
    {"set": {"link.capacity": 12}}, {"link.capacity": 12}, {"set": ["link.capacity=12"]}])
def test_overrides_have_several_forms(link, keywords):
    before = copy.deepcopy(link)
    assert holdfast.solve(link, **keywords)["states"] == 28
    assert link == before


def test_a_result_has_tables_plots_and_a_conclusion(link, tmp_path, monkeypatch):
    link["name"] = "<script>"
    link["class"][0]["name"] = "-1"
    result = holdfast.run(link, sweep={"link.capacity": range(12, 17, 4)}, out=tmp_path)
    bounds = result.tables["bounds"]
    nominal = bounds[(bounds.quantity == "nominal") & (bounds["link.capacity"] == 16)]
    assert list(nominal.value) == [policy["nominal"]["value"]
                                   for policy in result["sweep"][1]["policies"].values()]
    assert set(result.tables["blocking"]["class"]) == {"-1", "video"}
    assert result.plots["throughput"] == (tmp_path / "plot-throughput.svg").read_text()
    assert "maxmin guarantees a throughput of 12.50" in result.conclusion
    assert "Conclusion" in str(result)
    page = result._repr_html_()
    assert "guarantees" in page and "<svg" in page and "<script>" not in page
    assert json.loads(json.dumps(result)) == pickle.loads(pickle.dumps(result)) == result

    monkeypatch.setitem(sys.modules, "pandas", None)
    row = holdfast.solve(link).tables["bounds"][0]
    assert row["policy"] == "median" and row["converged"] is True and row["low"] > 15


def test_bad_input_raises_the_programs_message(program, link, tmp_path):
    path = tmp_path / "bad.toml"
    path.write_text("[link]\ncapacty = 5\n")
    for name in (path, tmp_path / "missing.toml"):
        with pytest.raises(ValueError) as error:
            holdfast.solve(name)
        assert str(error.value) == program("solve", name)

    loop = {}
    loop["link"] = loop
    for scenario, keywords, message in [
            (link, {"capacty": 3}, "capacty"), (link, {"capacity": 0}, "capacity"),
            (link, {"engine": "fast"}, "vector"), (link, {"threads": 0}, "threads"),
            (link, {"capacity": object()}, "cannot stand"), (loop, {}, "nesting"),
            (5, {}, "not a scenario"), ("a\0b", {}, "null"), ("--help", {}, "cannot open"),
            (b"\xff.toml", {}, "cannot open"), ({}, {}, "empty"),
            (holdfast.solve(link), {}, "holds no scenario")]:
        with pytest.raises(ValueError, match=message):
            holdfast.run(scenario, **keywords)


@pytest.mark.filterwarnings("ignore::holdfast.HoldfastWarning")
def test_no_value_in_a_scenario_does_worse_than_raise(link):
    odd = [None, True, -1, 0, 1e308, float("nan"), float("inf"), 10**30, "", "\x7f\0\n\"", "\ud800",
           "1/0", [], [[]], {}, [{}], {"": {}}, [1, "a"], b"\xff", 1j, {1}, (2, 1), {5: 5}]
    chance = random.Random(1)
    refused = 0
    for _ in range(400):
        scenario = copy.deepcopy(link)
        table = chance.choice([scenario, scenario["link"], scenario["uncertainty"],
                               *scenario["class"]])
        table[chance.choice([*table, "policy", "holding"])] = chance.choice(odd)
        try:
            assert holdfast.solve(scenario, dependent=False)["states"] > 0
        except ValueError:
            refused += 1
    assert 250 < refused < 400


def test_what_did_not_converge_warns(link):
    with pytest.warns(holdfast.HoldfastWarning, match="did not close"):
        holdfast.solve(link, budget=0)


def endless(link, **keywords):
    return holdfast.run(link, precision=1e-9, max_events=1e18, engine="event", **keywords)


def test_long_work_shows_progress_frees_the_interpreter_and_obeys_ctrl_c(link):
    lines = []
    simulating = threading.Event()

    def watch(line):
        lines.append(line)
        if "simulating" in line:
            simulating.set()

    def interrupt():
        # This runs only if the lock is free.
        simulating.wait()
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        endless(link, progress=watch)
    assert any("million events" in line for line in lines)
    assert holdfast.solve(link)["states"] == 45


def test_an_error_in_the_progress_function_ends_the_work(link):
    with pytest.raises(ZeroDivisionError):
        endless(link, progress=lambda line: 1 / 0)


def test_threads_may_work_side_by_side(link):
    results = [None] * 4

    def work(index):
        results[index] = fields(holdfast.run(link, precision=0.05))

    threads = [threading.Thread(target=work, args=(index,)) for index in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert results == [fields(holdfast.run(link, precision=0.05))] * 4


@pytest.mark.filterwarnings("ignore::holdfast.HoldfastWarning")
def test_the_manuals_examples_run(scenarios, monkeypatch, capsys):
    monkeypatch.chdir(scenarios.parent)
    page = (scenarios.parent / "docs/python.md").read_text()
    for block in page.split("```python\n")[1:]:
        exec(block.split("```")[0], {})
    printed = capsys.readouterr().out
    assert "maxmin guarantees" in printed and "meets every target" in printed
    assert "\nFalse\n" in printed


def test_an_export_of_a_dict_holds_what_makes_it_again(tmp_path):
    link = {"link": {"capacity": 4}, "policy": [{"kind": "rule", "limit": {"a b": 3}}],
            "class": [{"name": "a b", "arrival_rate": 1, "mean_holding": 2}]}
    text = holdfast.export("haproxy", link)["configuration"]
    kept, rest = text.split("a file with this text:\n")[1].split("#\n", 1)
    (tmp_path / "link.toml").write_text(kept.replace("#   ", ""))
    assert holdfast.export("haproxy", tmp_path / "link.toml")["configuration"].endswith(rest)


def test_each_key_of_the_link_is_a_keyword():
    link = {"class": [{"arrival_rate": 2, "mean_holding": 1, "max_blocking": 0.05}]}
    result = holdfast.plan(link, unit="beds", shrinkage=0.5)
    assert result["plans"]["dependent"]["admit-all"]["staff"] == 10
    assert "5 beds" in result.conclusion


def test_a_users_file_is_not_replaced(scenarios, tmp_path):
    mine = tmp_path / "mine.csv"
    mine.write_text("mine")
    with pytest.raises(ValueError, match="mine.csv: holdfast has no record"):
        holdfast.fit(scenarios / "calls.csv", timetable=mine)
    assert mine.read_text() == "mine"


def test_a_target_of_all_calls_is_refused(scenarios, link):
    with pytest.raises(ValueError, match="max-blocking.*1%"):
        holdfast.size(scenarios / "calls.csv", max_blocking=1.0)
    link["class"][0]["max_blocking"] = 1
    with pytest.raises(ValueError, match="max_blocking.*1%"):
        holdfast.plan(link)
