"""A pandas frame or a dict of columns as CSV, so that it is read exactly as a log file is."""

import csv
import io
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any


def _values(name: object, column: Any) -> list[Any]:
    kind = getattr(getattr(column, "dtype", None), "kind", "")
    # NumPy would give nanoseconds as plain integers.
    if kind in ("M", "m") and type(column).__module__ == "numpy":
        column = column.astype("datetime64[us]" if kind == "M" else "timedelta64[us]")
    if hasattr(column, "tolist"):
        column = column.tolist()
    if isinstance(column, (str, bytes, dict)) or not isinstance(column, Iterable):
        raise ValueError(f"log: column '{name}' is a {type(column).__name__}; give a list with a "
                         "value for each call")
    return list(column)


def _is_missing(value: Any) -> bool:
    # NaN and NaT differ from themselves. Comparing pandas's NA gives no truth value.
    return value is None or type(value).__name__ == "NAType" or (value != value) is True


def _cell(value: Any) -> str:
    if _is_missing(value):
        return ""
    if isinstance(value, datetime):
        return value.isoformat(" ", "microseconds")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.6f} s"
    # A column of whole numbers turns to floats when one is missing.
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def _plain(value: Any) -> Any:
    """A NumPy scalar as Python's own."""
    if type(value).__module__ != "numpy" or getattr(value, "ndim", None) != 0:
        return value
    return _values("", value.reshape(1))[0]


def equal(one: Any, other: Any) -> bool:
    """As ==, but missing values equal each other, and what cannot be compared is unequal."""
    one, other = _plain(one), _plain(other)
    if _is_missing(one) or _is_missing(other):
        return _is_missing(one) and _is_missing(other)
    try:
        return bool(one == other)
    except (TypeError, ValueError):
        return False


def _is_like_data(label: str) -> bool:
    """The reader takes a row of such cells for a call, so these labels are written in brackets."""
    return label[:1].isdigit() or (":" in label and label[-1].isdigit()
                                   and sum(map(str.isdigit, label)) > 6)


class Column:
    def __init__(self, label: Any, column: Any) -> None:
        self.label = label
        self.dtype: Any = getattr(column, "dtype", None)
        self.values = _values(label, column)
        # The reader would take the "days" in a timedelta's text for the column's unit.
        self.name = str(label.total_seconds() if isinstance(label, timedelta) else label)
        self.label_is_number = _is_like_data(self.name.strip())
        if self.label_is_number:
            self.name = f"[{self.name}]"

    @cached_property
    def _distinct(self) -> dict[str, Any]:
        return {_cell(value): value for value in self.values}

    def holds(self, text: str) -> bool:
        return text in self._distinct

    def texts_of(self, value: Any) -> list[str]:
        """How the cells that equal the value are written."""
        if isinstance(value, str):
            return [value] if self.holds(value) else []
        value = _plain(value)
        if isinstance(value, float) and getattr(self.dtype, "kind", "") == "f":
            value = self.dtype.type(value)  # a narrow 0.1 is not Python's
        found = [text for text, held in self._distinct.items() if equal(held, value)]
        return found or [text for text in [_cell(value)] if self.holds(text)]


def columns_of(table: Any) -> list[Column]:
    columns = [Column(label, column) for label, column in table.items()]
    index: Any = getattr(table, "index", None)
    if getattr(getattr(index, "dtype", None), "kind", "") == "M":
        label = "start" if index.name in (None, "") else index.name
        if not any(equal(column.label, label) for column in columns):
            columns.insert(0, Column(label, index))
            if not label:
                columns[0].name, columns[0].label_is_number = "start", False
    for column in columns:
        if len(column.values) != len(columns[0].values):
            raise ValueError(f"log: column '{column.label}' has {len(column.values)} values, and "
                             f"'{columns[0].label}' {len(columns[0].values)}; give each as many")
    return columns


def table_text(columns: list[Column], header: bool) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if header:
        writer.writerow(column.name for column in columns)
    else:
        text.write("sep=,\n")  # also keeps each row on the same line
    writer.writerows(zip(*(map(_cell, column.values) for column in columns)))
    return text.getvalue()
