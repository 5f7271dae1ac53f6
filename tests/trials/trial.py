"""One trial: a folder in which to run holdfast, and a record of how its answers stood."""
import collections
import json
import math
import random
import subprocess

from links import scenario_text

MOST_HALF_WIDTHS = 3
SECONDS = 300
# The reference's own error: relative, and for shares that are nearly 0.
RELATIVE, ABSOLUTE = 1e-8, 1e-11


class Failed(Exception):
    """A command gave no answer."""


def find(result, path):
    for key in path.split("."):
        result = result.get(key) if isinstance(result, dict) else None
    return result


def half_width(estimate):
    return (estimate["high"] - estimate["low"]) / 2


class Trial:
    def __init__(self, program, folder, seed):
        self.program, self.folder = program, folder
        self.rng = random.Random(seed)
        self.counts = collections.Counter()
        self.faults, self.commands = [], []

    def write(self, link, policies=(), regimes=()):
        self.counts[f"links: {link.load}"] = 1
        (self.folder / "link.toml").write_text(scenario_text(link, policies, regimes))

    def holdfast(self, *words, may_refuse=None):
        """None if it refuses with the words `may_refuse`."""
        words = [*words, "--json", "--threads", "1"]
        if words[0] != "solve":
            words += ["--seed", str(self.rng.randrange(10 ** 6))]
        self.commands.append(" ".join(["holdfast", *words]))
        try:
            done = subprocess.run([self.program, *words], cwd=self.folder, capture_output=True,
                                  text=True, timeout=SECONDS)
        except subprocess.TimeoutExpired:
            raise Failed(f"no answer in {SECONDS} s")
        if done.returncode == 2 and may_refuse and may_refuse in done.stderr:
            return None
        self.require(done.returncode != 1, "validate says that a bound did not hold")
        if done.returncode not in (0, 1):
            raise Failed(f"exit status {done.returncode}: {done.stderr.strip()}")
        return json.loads(done.stdout)

    def require(self, holds, fault):
        self.counts["other checks"] += 1
        if not holds:
            self.faults.append(fault)

    def estimate(self, what, found, exact, doubt=0, group="estimates"):
        """`doubt` is any error of the exact value beyond rounding."""
        doubt += RELATIVE * abs(exact) + ABSOLUTE
        self.counts[group] += 1
        self.counts[group + " that hold"] += found["low"] - doubt <= exact <= found["high"] + doubt
        if not abs(found["mean"] - exact) <= MOST_HALF_WIDTHS * half_width(found) + doubt:
            self.faults.append(f"{what} is {found}, and the exact value is {exact}")

    def estimates(self, regime, exact, doubts=None):
        """Each of these exact values that a regime's result gives."""
        self.counts[f"runs: {regime['kind']}, {regime['engine']}"] += 1
        if not regime["settled"]:
            self.counts["runs that did not settle"] += 1
            self.require("met" not in regime.get("targets", {}).values(), "met, but not settled")
            return
        self.require("throughput" in regime, "there is no throughput")
        for path, value in exact.items():
            if found := find(regime, path):
                self.estimate(path, found, value, (doubts or {}).get(path, 0),
                              "estimates of " + path.split(".")[0])

    def agree(self, what, one, other):
        self.counts["pairs of routes"] += 1
        reach = math.hypot(half_width(one), half_width(other))
        self.counts["pairs of routes that hold"] += abs(one["mean"] - other["mean"]) <= reach
        if not abs(one["mean"] - other["mean"]) <= MOST_HALF_WIDTHS * reach:
            self.faults.append(f"{what} is {one} by one route, and {other} by the other")

    def bracket(self, what, found, exact, scale=1):
        doubt = RELATIVE * abs(exact) + 100 * ABSOLUTE * scale
        self.counts["brackets"] += 1
        if not found["low"] - doubt <= exact <= found["high"] + doubt:
            self.faults.append(f"{what} is proven to be {found}, and the exact value is {exact}")
