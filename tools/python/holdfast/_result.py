"""What a command returns."""

import csv
import html
import importlib
import io
from functools import cached_property
from typing import Any

from ._native import AdaptiveController, Policy, Product

# A policy or class may be named "1" or "NA".
_NAMES = ("policy", "regime", "class", "measure")


def _cell(column: str, text: str) -> Any:
    if column in _NAMES:
        # The files guard such cells from a spreadsheet with an apostrophe.
        return text[1:] if text[:1] == "'" and text[1:2] in "=+-@" else text
    if text in ("", "true", "false"):
        return {"": None, "true": True, "false": False}[text]
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return text


def _table(text: str) -> Any:
    rows = [{column: _cell(column, cell) for column, cell in row.items()}
            for row in csv.DictReader(io.StringIO(text))]
    try:
        return importlib.import_module("pandas").DataFrame(rows)
    except ImportError:
        return rows


class Result(dict[str, Any]):
    """The fields of the program's JSON. A copy, or one that was pickled, is a plain dict."""

    def __init__(self, fields: dict[str, Any], product: Product) -> None:
        super().__init__(fields)
        self._product = product

    @property
    def conclusion(self) -> str:
        return "\n".join(self._product.conclusion)

    @cached_property
    def tables(self) -> dict[str, Any]:
        """The tidy tables of --out by name: pandas frames, or without pandas lists of dicts."""
        return {name.removesuffix(".csv"): _table(text) for name, text in self._files.items()
                if name.endswith(".csv")}

    @cached_property
    def plots(self) -> dict[str, str]:
        """The page's plots by name, as SVG."""
        return {name.removeprefix("plot-").removesuffix(".svg"): text
                for name, text in self._product.page().items() if name.endswith(".svg")}

    @property
    def scenario(self) -> str:
        """What the command wrote, as TOML. The result itself may be passed as a scenario."""
        if "scenario.toml" not in self._files:
            raise ValueError(f"this result of {self['command']} holds no scenario; only fit, size, "
                             "schedule, and a plan for fixed rates without a sweep, give one")
        return self._files["scenario.toml"]

    @property
    def simulated_scenario(self) -> str | None:
        """The plan by simulation as TOML, if plan found one for fixed rates without a sweep."""
        return self._files.get("scenario-simulated.toml")

    def policy(self, name: str, point: int = 0) -> Policy | AdaptiveController:
        """One of a link's policies, to ask for decisions. `point` counts a sweep's from 0."""
        return self._product.policy(name, point)

    @cached_property
    def _files(self) -> dict[str, str]:
        return self._product.tables()

    def __str__(self) -> str:
        return self._product.text

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        sentences = "".join(f"<p>{html.escape(text)}</p>" for text in self._product.conclusion)
        plots = "".join(svg.replace("<svg ", '<svg style="max-width:100%;height:auto" ', 1)
                        for svg in self.plots.values())
        return (f'<div style="border-left:4px solid #0072b2;padding-left:1em">{sentences}</div>'
                f'<div style="display:flex;flex-wrap:wrap;align-items:start;gap:1em">{plots}</div>'
                f"<details><summary>As text</summary><pre>{html.escape(str(self))}</pre></details>")
