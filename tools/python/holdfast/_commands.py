"""The commands: keywords become the program's flags, and dicts and frames files in memory."""

import json
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any

from . import _flags, _labels, _native, _toml
from ._progress import ProgressLine
from ._result import Result

Path = str | os.PathLike[str]
Scenario = Path | Mapping[str, Any]
Log = Path | Sequence[Path] | Mapping[str, Any] | Any  # the last is a pandas frame
Controllers = Mapping[str, Callable[[], Any]] | None
Progress = bool | Callable[[str], None] | None

_SECTIONS = {
    "link": ("capacity", "unit", "shrinkage"),
    "uncertainty": ("percent", "shared_holding", "max_load", "dwell"),
    "schedule": ("over",),
    "solver": ("tolerance", "dependent_tolerance", "service_tolerance", "paced_tolerance",
               "dependent", "budget", "max_states"),
    "simulation": ("precision", "horizon", "replications", "warmup", "max_events"),
    "sweep": (),
    "model": (),
}


class HoldfastWarning(UserWarning):
    """What the program would say on standard error, such as that a bracket did not close."""


def _say_nothing(text: str) -> None:
    pass


def _override(key: str, value: Any) -> Iterator[str]:
    if key in _SECTIONS and isinstance(value, Mapping):
        for inner, each in value.items():
            yield from _override(f"{key}.{inner}", each)
    elif value is not None:
        section = next((f"{name}." for name, keys in _SECTIONS.items() if key in keys), "")
        yield f"--set={section}{key}={_toml.value_text(value, key)}"


class _Call:
    def __init__(self, command: str) -> None:
        self.command = command
        self.files: list[str] = []
        self.inputs: dict[str, bytes] = {}
        self.table: Any = None
        self.makers: dict[str, Callable[[], Any]] = {}

    def _add_text(self, name: str, text: str) -> None:
        self.files.append(name)
        self.inputs[name] = text.encode()

    def _add_path(self, path: Any, what: str) -> None:
        if not isinstance(path, (str, bytes, os.PathLike)):
            raise ValueError(f"a {type(path).__name__} is not {what}")
        name = os.fsdecode(path)
        self.files.append(os.path.join(".", name) if name.startswith("-") else name)

    def scenario(self, scenario: Scenario) -> "_Call":
        if isinstance(scenario, Result):
            if scenario["command"] == "schedule":
                raise ValueError("this result's scenario needs its timetable; make it with "
                                 "out=FOLDER, and pass the path of scenario.toml there")
            self._add_text("<scenario>", scenario.scenario)
        elif isinstance(scenario, Mapping):
            self._add_text("<scenario>", _toml.document(scenario))
        else:
            self._add_path(scenario, "a scenario; give a path, or a dict shaped like the file")
        return self

    def log(self, log: Log, options: dict[str, Any]) -> "_Call":
        if hasattr(log, "items"):
            self.files.append("<log>")
            self.table = log
            options.setdefault("decimal", "point")
        else:
            for path in log if isinstance(log, (list, tuple)) else [log]:
                self._add_path(path, "a log; give a path, a pandas frame or a dict of columns")
        return self

    def controllers(self, controllers: Controllers) -> "_Call":
        if controllers is not None and not isinstance(controllers, Mapping):
            raise ValueError('controllers is a dict of names and classes, as in {"mine": Mine}')
        for name, maker in (controllers or {}).items():
            if not isinstance(name, str) or not name.strip() or not name.isprintable():
                raise ValueError(f"a controller's name is a line of text, and {name!r} is not")
            if not callable(maker):
                raise ValueError(f"each run needs a new '{name}', so give its class, or a function "
                                 "that makes one")
            self.makers[name] = maker
        return self

    def _words(self, options: Mapping[str, Any]) -> Iterator[str]:
        flags = _native.flags(self.command)
        yield from (self.command, *self.files, "--json")
        for keyword, value in options.items():
            name = _flags.name_of(keyword)
            if value is None:
                continue
            if keyword == "set" and isinstance(value, Mapping):
                for key, each in value.items():
                    yield from _override(key, each)
            elif name in flags:
                yield from _flags.words(name, value)
            elif "set" in flags:
                yield from _override(keyword.replace("__", ".").rstrip("_"), value)
            else:
                known = ", ".join(flag.replace("-", "_") for flag in flags if flag != "json")
                raise ValueError(f"{self.command} has no keyword '{keyword}'; use {known}")

    def _run(self, options: Mapping[str, Any],
             show: Callable[[str], None]) -> tuple[str, str, _native.Product]:
        words = [os.fsencode(word) for word in self._words(options)]
        if any(b"\0" in word for word in words):
            raise ValueError("a name or value holds a null character; remove it")
        return _native.call(words, self.inputs, show, self.makers)

    def finish(self, progress: Progress, options: Mapping[str, Any]) -> Result:
        if progress is None:
            progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        line = ProgressLine()
        show: Callable[[str], None] = line
        if callable(progress):
            show = progress
        elif not progress:
            show = _say_nothing
        if self.table is not None:
            text, options = _labels.as_csv(self.table, options)
            self.inputs["<log>"] = text.encode()
        try:
            fields, said, product = self._run(options, show)
        finally:
            line.clear()
        for text in said.splitlines():
            if not text.startswith("holdfast: "):
                print(text, file=sys.stderr)
            elif (warning := text.removeprefix("holdfast: ")) not in product.conclusion:
                warnings.warn(warning, HoldfastWarning, stacklevel=3)
        return Result(json.loads(fields), product)


def solve(scenario: Scenario, /, *, progress: Progress = None, **options: Any) -> Result:
    """Computes the policies and their proven bounds.

    A keyword is a flag of the program, such as threads=1 or out="results", or else a key of the
    scenario: capacity=20, link__capacity=20, or set={"class.voice.size": 2}. `progress` is a
    function that takes a line of text, or whether to show one. Bad input raises ValueError.
    """
    return _Call("solve").scenario(scenario).finish(progress, options)


def run(scenario: Scenario, /, *, controllers: Controllers = None, progress: Progress = None,
        **options: Any) -> Result:
    """Solves, then simulates every policy under every regime. Keywords are as for solve().

    `controllers` names your own: classes with offer(time, name, calls), which returns whether to
    admit the call, and perhaps release(time, name). Each replication makes a new one.
    """
    return _Call("run").scenario(scenario).controllers(controllers).finish(progress, options)


def compare(scenario: Scenario, /, *, controllers: Controllers = None, progress: Progress = None,
            **options: Any) -> Result:
    """As run(), with the text showing each policy against the first."""
    return _Call("compare").scenario(scenario).controllers(controllers).finish(progress, options)


def plan(scenario: Scenario, /, *, progress: Progress = None, **options: Any) -> Result:
    """Finds the least capacity and a rule for the targets. Keywords are as for solve()."""
    return _Call("plan").scenario(scenario).finish(progress, options)


def schedule(scenario: Scenario, /, *, progress: Progress = None, **options: Any) -> Result:
    """Finds a capacity for each slot of the scenario's timetable. Keywords are as for solve()."""
    return _Call("schedule").scenario(scenario).finish(progress, options)


def export(switch: str, scenario: Scenario, /, *, progress: Progress = None,
           **options: Any) -> Result:
    """A policy as configuration for "kamailio" or "haproxy", which is the result's text."""
    call = _Call("export")
    call.files.append(switch)
    return call.scenario(scenario).finish(progress, options)


def fit(log: Log, /, *, progress: Progress = None, **options: Any) -> Result:
    """Estimates a scenario from a call log: paths, a pandas frame or a dict of columns.

    Keywords are the program's flags, as in call_class="type" or max_blocking={"voice": 0.02}.
    """
    return _Call("fit").log(log, options).finish(progress, options)


def size(log: Log, /, *, progress: Progress = None, **options: Any) -> Result:
    """Fits, plans, replays and backtests. Keywords are those of fit(), and keys of the scenario."""
    return _Call("size").log(log, options).finish(progress, options)


def replay(scenario: Scenario, log: Log, /, *, controllers: Controllers = None,
           progress: Progress = None, **options: Any) -> Result:
    """Plays a call log through each policy. Keywords are those of run() and for reading logs."""
    call = _Call("replay").scenario(scenario).controllers(controllers)
    return call.log(log, options).finish(progress, options)


def adaptive_controller(scenario: Scenario, /, *, objective: str = "throughput",
                        memory: float | str | timedelta | None = None, progress: Progress = None,
                        **options: Any) -> _native.AdaptiveController:
    """The adaptive controller for the scenario's link, starting on an empty one."""
    options["policy"] = [{"kind": "adaptive", "objective": objective, "memory": memory}]
    options["regime"] = []
    controller = _Call("solve").scenario(scenario).finish(progress, options).policy("adaptive")
    assert isinstance(controller, _native.AdaptiveController)
    return controller
