"""A pandas frame or a dict of columns as CSV, so that it is read exactly as a log file is."""

import csv
import io
from collections.abc import Iterable
from datetime import date, datetime, timedelta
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


def _cell(value: Any) -> str:
    # NaN and NaT differ from themselves. Comparing pandas's NA gives no truth value.
    if value is None or type(value).__name__ == "NAType" or (value != value) is True:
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


def table_text(table: Any) -> str:
    index = getattr(table, "index", None)
    if getattr(getattr(index, "dtype", None), "kind", "") == "M":
        name = getattr(index, "name", None) or "start"
        if name not in table.columns:
            table = table.rename_axis(name).reset_index()
    columns = [(str(name), _values(name, column)) for name, column in table.items()]
    for name, values in columns:
        if len(values) != len(columns[0][1]):
            raise ValueError(f"log: column '{name}' has {len(values)} values, and "
                             f"'{columns[0][0]}' {len(columns[0][1])}; give each as many")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(name for name, _ in columns)
    writer.writerows(zip(*(map(_cell, values) for _, values in columns)))
    return text.getvalue()
