"""Python values as TOML, so that a dict is read and checked exactly as a file is."""

import json
import numbers
import os
from collections.abc import Iterable, Mapping
from datetime import timedelta
from itertools import islice
from typing import Any

_MOST_NESTING = 32
_MOST_ITEMS = 5_000_000


def _entries(table: Mapping[Any, Any], place: str, depth: int) -> list[str]:
    return [f"{_string(str(key))} = {value_text(value, f'{place}.{key}', depth + 1)}"
            for key, value in table.items() if value is not None]


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def value_text(value: Any, place: str, depth: int = 0) -> str:
    """`place` names the value in messages."""
    if depth > _MOST_NESTING:
        raise ValueError(f"{place.split('.')[0]}: the nesting is deeper than the limit of "
                         f"{_MOST_NESTING}; flatten it")
    if hasattr(value, "dtype") and hasattr(value, "tolist"):
        if value.dtype.kind == "m" and not hasattr(value, "iloc"):
            value = value.astype("timedelta64[us]")
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    if isinstance(value, (str, bytes, os.PathLike)):
        return _string(os.fsdecode(value))
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_entries(value, place, depth)) + " }"
    if isinstance(value, Iterable) and not isinstance(value, (set, frozenset)):
        items = list(islice(value, _MOST_ITEMS + 1))
        if len(items) > _MOST_ITEMS:
            raise ValueError(f"{place}: the list has more than {_MOST_ITEMS} items; shorten it")
        return "[" + ", ".join(value_text(item, place, depth + 1) for item in items) + "]"
    raise ValueError(f"{place}: a {type(value).__name__} cannot stand in a scenario; use a number, "
                     "text, list or dict")


def document(scenario: Mapping[str, Any]) -> str:
    plain: dict[str, Any] = {}
    sections: list[str] = []
    for key, value in scenario.items():
        if isinstance(value, Mapping):
            sections += ["", f"[{_string(str(key))}]", *_entries(value, key, 1)]
        elif (isinstance(value, (list, tuple)) and value
              and all(isinstance(item, Mapping) for item in value)):
            for item in value:
                sections += ["", f"[[{_string(str(key))}]]", *_entries(item, key, 1)]
        else:
            plain[key] = value
    return "\n".join(_entries(plain, "scenario", 0) + sections) + "\n"
