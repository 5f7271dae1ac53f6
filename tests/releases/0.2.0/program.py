"""A program written against the package of release 0.2.0. It must keep passing."""

import csv
import warnings
from datetime import datetime, timedelta
from math import isclose
from pathlib import Path

import holdfast

warnings.simplefilter("ignore", holdfast.HoldfastWarning)

# Erlang's formula gives a blocking of 1/5 at a load of 1, and 9/29 at the highest, 1.5.
link = {"link": {"capacity": 2},
        "class": [{"name": "calls", "arrival_rate": [0.5, 1.5], "max_blocking": "10%",
                   "mean_holding": timedelta(seconds=1)}],
        "policy": [{"kind": "admit-all"}], "regime": [{"kind": "fixed", "at": "nominal"}]}
solved = holdfast.solve(link, progress=False, threads=1)
service = solved["policies"]["admit-all"]["service"]
assert isclose(service["blocking"]["calls"]["dependent"]["value"], 9 / 29, rel_tol=1e-3)
assert "bounds" in solved.tables and solved.conclusion
for command in (holdfast.run, holdfast.compare):
    result = command(link, seed=2, precision=0.01, progress=lambda line: None)
    seen = result["policies"]["admit-all"]["regimes"]["fixed"]
    assert abs(seen["throughput"]["mean"] - 0.8) < 0.04
    assert any("<svg" in plot for plot in result.plots.values())
swept = holdfast.solve(link, sweep={"link.capacity": range(1, 3)}, set={"class.calls.weight": 2})
assert isclose(swept["sweep"][0]["policies"]["admit-all"]["nominal"]["value"], 1, rel_tol=1e-5)
assert holdfast.plan(link)["plans"]["dependent"]["admit-all"]["capacity"] == 4
try:
    holdfast.solve(link, capacity=0)
except ValueError:
    pass
else:
    raise AssertionError("a link without capacity was solved")

table = holdfast.solve("link.toml").policy("table")
assert isinstance(table, holdfast.Policy) and table.classes == ["video", "voice"]
assert table.admits([1, 1], "voice") and table.probability([1, 2], 1) == 0

rows = list(csv.DictReader(Path("calls.csv").read_text().splitlines()))
starts = [datetime.fromisoformat(row["start"]) for row in rows]
lengths = [int(row["duration"]) for row in rows]
kinds = [row["type"] for row in rows]
columns = {"start": starts, "duration": lengths, "type": kinds}
for log in ("calls.csv", [Path("calls.csv")], columns):
    fitted = holdfast.fit(log, call_class="type", size={"video": 2}, max_blocking="20%")
    assert fitted["classes"]["video"]["mean_holding"] == 373.25 and "[link]" in fitted.scenario
    assert holdfast.fit(log, where={"type": "video"})["calls"] == 8
    assert holdfast.fit(log, where={"type!": ["video"]})["calls"] == 32
    replayed = holdfast.replay(holdfast.plan("link.toml"), log, class_="type")
    assert replayed["policies"]["rule"]["replay"]["offered"] == {"video": 8, "voice": 32}

controller = holdfast.adaptive_controller("link.toml", objective="loss", memory="10h")
controller.restore(Path("controller.txt").read_text())
assert controller.calls == [0, 1] and isclose(controller.account, 30573.76, rel_tol=1e-6)
assert isclose(controller.estimates["holding_rate"][1], 0.00486, rel_tol=0.04)
assert isclose(controller.guarantee["value"], 0.638271, rel_tol=1e-5)
controller.release(0, "voice")
assert controller.offer(1, "video") and controller.calls == [1, 0]
