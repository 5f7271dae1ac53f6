"""Keywords as the program's flags."""

import os
from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from typing import Any

ONE_COLUMN = ("start", "duration", "end", "count", "total-duration", "class", "call-id", "wait",
              "size-column")


def name_of(keyword: str) -> str:
    return "class" if keyword == "call_class" else keyword.rstrip("_").replace("_", "-")


def text_of(value: Any) -> str:
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    return os.fsdecode(value) if isinstance(value, (bytes, os.PathLike)) else str(value)


def items_of(value: Any) -> list[Any]:
    """The values of a list, set, array or the like; any other value by itself."""
    if (isinstance(value, Iterable) and not isinstance(value, (str, bytes, Mapping))
            and getattr(value, "ndim", 1) > 0):
        return list(value)
    return [value]


def require_some(column: Any, wanted: list[Any]) -> None:
    """No condition at all would keep every row."""
    if not wanted:
        raise ValueError(f"no value is given for {column!r}, so no row would match; give some")


def words(name: str, value: Any) -> Iterator[str]:
    if isinstance(value, Mapping):
        for key, each in value.items():
            items = items_of(each)
            if name in ("where", "refused") and not str(key).endswith(("!", "!~")):
                require_some(key, items)
            sign = "" if name in ("where", "refused") and str(key).endswith("~") else "="
            yield from (f"--{name}={key}{sign}{text_of(item)}" for item in items)
    elif isinstance(value, (list, tuple)):
        if name in ONE_COLUMN and len(value) > 1:
            raise ValueError(f"{name} takes one column, and not a list; where two can be joined, "
                             "write them as 'a+b'")
        yield from (f"--{name}={text_of(item)}" for item in value)
    elif value is not False:
        yield f"--{name}" if value is True else f"--{name}={text_of(value)}"
