"""A program written against the package of release 0.3.0. It must keep passing."""

import warnings
from math import e, isclose

import holdfast

warnings.simplefilter("ignore", holdfast.HoldfastWarning)

# With a patience like the holding time, the calls in the system are a Poisson count.
service = holdfast.solve("desk.toml")["policies"]["admit-all"]["service"]
assert isclose(service["abandonment"]["support"]["dependent"]["value"], 3 / e - 1, rel_tol=1e-3)
planned = holdfast.plan("desk.toml", shrinkage="25%")
assert planned["plans"]["dependent"]["admit-all"]["staff"] == 4
assert planned.simulated_scenario is None
exported = holdfast.export("haproxy", planned, to="127.0.0.1:9000")
assert "127.0.0.1:9000" in exported["configuration"] and "frontend" in exported["example"]

scheduled = holdfast.schedule("scenario.toml")
assert scheduled["basis"] == "proven" and len(scheduled.tables["schedule"]) == 3
sized = holdfast.size("calls.log", max_abandonment="5%")
assert sized["replay"]["meets_targets"] and "deterministic" in sized.scenario
