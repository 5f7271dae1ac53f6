"""A table's labels and values may be of any type."""

from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy
import pandas
import pytest

import holdfast

pytestmark = pytest.mark.filterwarnings("ignore::holdfast.HoldfastWarning")

ALL = {"a": (4, 10), "b": (8, 40)}
ONLY_B = {"b": (8, 40)}


def frame(labels=("start", "duration", "q"), kinds=("a", "b")):
    """Four calls of the first kind, of 10 s, and eight of the second, of 40 s."""
    rows = [(datetime(2024, 2, 1, 9, i), 40 if i % 3 else 10, kinds[i % 3 > 0]) for i in range(12)]
    return pandas.DataFrame(rows).set_axis(pandas.Index(list(labels)), axis=1)


def classes(log, **keywords):
    fitted = holdfast.fit(log, **keywords)
    assert fitted["skipped"] == 0
    return {name: (found["calls"], round(found["mean_holding"], 6))
            for name, found in fitted["classes"].items()}


@pytest.mark.parametrize("labels", [
    (0, 1, 2), (1, 2, 3), (2, 1, 0), (2021, 2022, 2023), (-1, -2, -3), (0.5, 1.0, 2.0),
    ("0", "1", "2"), ("1st", "2nd", "3rd"), ("start", 0, 1), ("start", "duration", 1), (0, 1, "1"),
    ("t", False, True), (b"t", b"d", b"q"), ("a+b", "c!", "d=e"),
    (("call", "at"), ("call", "for"), ("queue", 1)),
    tuple(pandas.date_range("2024-01-01", periods=3)),
    tuple(pandas.to_timedelta([1, 2, 3], unit="ns")),
    (date(2024, 1, 1), date(2024, 1, 2), date(2024, 1, 3))], ids=str)
def test_a_column_goes_by_its_label(labels):
    named = dict(zip(("start", "duration", "call_class"), labels))
    for log in (frame(labels), frame(labels).to_dict("list")):
        assert classes(log, **named) == ALL
        assert classes(log, **named, where={labels[2]: "b"}) == ONLY_B


def test_numbered_columns_work_as_named_ones_do():
    log = frame([0, 1, 2])
    assert classes(log, call_class=2) == classes(log, call_class=numpy.int64(2)) == ALL
    assert classes(log, start=0.0, duration="1", call_class="[2]") == ALL
    for where in ({2: "b"}, "2=b", ["2!=a"], {"2!": "a"}):
        assert classes(log, call_class=2, where=where) == ONLY_B
    assert classes(log.set_index(0), duration=1, call_class=2, start=0) == ALL
    assert classes(log.set_index(0), duration=1, call_class=2, start="start") == ALL
    assert classes(frame(["start", 0, 1]).assign(duration=5), call_class=1)["a"] == (4, 5)
    parts = {0: log[0].dt.date, 1: log[0].dt.time, 2: log[1], 3: log[2]}
    assert classes(parts, start="0+1", duration=2, call_class=3) == ALL

    fitted = holdfast.fit(log, call_class=2)
    replayed = holdfast.replay(fitted, log, call_class=2)
    assert replayed["policies"]["median"]["replay"]["offered"] == {"a": 4, "b": 8}
    with pytest.raises(ValueError, match=r"no column '7'; the columns are '\[0\]', '\[1\]'"):
        holdfast.fit(log, start=7, duration=1)


def test_a_switchs_records_are_known_without_names():
    times = [f"2024-02-01 09:0{i}:00" for i in range(4)]
    log = pandas.DataFrame([["", 1, 2, "in", "x", f"SIP/{at}", "SIP/b", "Dial", "x", at, at, at, 30,
                             25, "ANSWERED", "BILLING"] for at in times])
    assert classes(log, call_class=14) == {"ANSWERED": (4, 30)}


def test_named_columns_may_be_counted_from_one():
    counted = {"start": 1, "duration": 2, "call_class": 3}
    for labels in (["x", "y", "z"], ["x", "y", 2.0]):
        assert classes(frame(labels), **counted) == ALL
        assert classes(frame(labels), **counted, where={3: "b"}) == ONLY_B


def test_among_numbered_columns_a_number_is_always_a_label():
    for labels in ([0, 1, 2], [10, 20, 30]):
        with pytest.raises(ValueError, match="a number is a label"):
            holdfast.fit(frame(labels), start=1, duration=2, call_class=3)

    log = frame([0, 1, 2]).join(pandas.Series(["c"] * 12, name=3))
    assert classes(log, duration=1, call_class=3, skip_bad_rows=True) == {"c": (12, 30)}
    assert classes(log, duration="[1]", call_class="[3]") == {"c": (12, 30)}
    with pytest.raises(ValueError):
        holdfast.fit(log, start=1, duration=2, skip_bad_rows=True)


def test_a_label_that_two_columns_have_is_refused():
    with pytest.raises(ValueError, match="two columns are named"):
        holdfast.fit(frame([0, 1, 1]), start=0, duration=1)


NOON = datetime(2024, 2, 1, 12)


@pytest.mark.parametrize("kinds, dtype, value", [
    ((2.0, 1.0), None, 1.0), ((2, 1), None, 1.0), ((2.5, 1.0), None, 1), ((2, 1), None, "1"),
    ((2, 1), "Int64", numpy.float32(1)), ((2, 1), "category", Decimal("1.0")),
    ((0.2, 0.1), "float32", 0.1), ((0.2, 0.1), "float32", numpy.float32(0.1)),
    ((1.0, 1e20), None, 1e20), ((False, True), None, 1), ((0, 1), None, True),
    (("2", "1"), None, 1.0), (("1", "1.0"), None, 1.0), ((b"a", b"b"), None, b"b"),
    ((Decimal("2.50"), Decimal("1.50")), None, 1.5), (((1, 2), (3, 4)), None, (3, 4)),
    (("a", None), None, None), ((1, None), None, numpy.nan), ((1, None), "Int64", pandas.NA),
    ((NOON, None), None, pandas.NaT), ((datetime.min.replace(2020), NOON), None, NOON),
    ((datetime.min.replace(2020), NOON), None, numpy.datetime64(NOON, "ns")),
    ((timedelta(0), timedelta(minutes=1)), None, timedelta(seconds=60)),
    ((timedelta(0), timedelta(minutes=1)), None, numpy.timedelta64(1, "m"))], ids=str)
def test_a_value_matches_the_cells_that_equal_it(kinds, dtype, value):
    log = frame(kinds=kinds)
    if dtype:
        log["q"] = log["q"].astype(dtype)
    assert classes(log, where={"q": value}) == {"calls": (8, 40)}
    assert classes(log, where={"Q!": value}) == {"calls": (4, 10)}
    sized = holdfast.fit(log, call_class="q", size={value: 3}, max_blocking={value: 0.2})
    assert {found["calls"]: (found["size"], found["max_blocking"])
            for found in sized["classes"].values()} == {4: (1, 0.01), 8: (3, 0.2)}


@pytest.mark.parametrize("form", [list, tuple, set, numpy.array, pandas.Series])
def test_any_of_several_values_will_do(form):
    log = frame(kinds=(1, 2))
    assert classes(log, where={"q": form([1.0, 2.0])}) == {"calls": (12, 30)}
    with pytest.warns(holdfast.HoldfastWarning, match="no row has '3.5'"):
        assert classes(log, where={"q": form([2.0, 3.5])}) == {"calls": (8, 40)}


def test_a_file_is_matched_by_its_text(tmp_path):
    frame(kinds=(2.0, 1.0)).to_csv(tmp_path / "log.csv", index=False)
    assert classes(tmp_path / "log.csv", where={"q": 1.0}) == {"calls": (8, 40)}


def test_a_condition_without_values_keeps_no_row(tmp_path):
    (tmp_path / "log.csv").write_text("start,duration,q\n1772409600,5,a\n")
    for log in (tmp_path / "log.csv", {"start": [1772409600], "duration": [5], "q": ["a"]}):
        with pytest.raises(ValueError, match="no value is given for 'q'"):
            holdfast.fit(log, where={"q": []})


def test_numbers_in_sums_patterns_and_messages_are_labels_too():
    log = frame([0, 1, 2], kinds=("ax", "bx")).join(pandas.DataFrame({3: [100] * 12, 4: 1000}))
    assert classes(log, start=0, duration="3+4", duration_unit="s") == {"calls": (12, 1100)}
    assert classes(log, start=0, duration="1+3+4", duration_unit="s") == {"calls": (12, 1130)}
    for where in ("2~b*", "2!~a*", {"2~": "b*"}, {"2!~": "a*"}):
        assert classes(log, start=0, duration=1, where=where) == {"calls": (8, 40)}
    with pytest.raises(ValueError, match=r"'\[0\]', '\[1\]'"):
        holdfast.fit(frame([0, 1, 2]), call_class=7)


def test_a_files_keywords_take_patterns_and_one_column(tmp_path):
    frame(kinds=("ax", "bx")).to_csv(tmp_path / "log.csv", index=False)
    for where in ({"q~": "b*"}, {"q!~": "a*"}):
        assert classes(tmp_path / "log.csv", where=where) == {"calls": (8, 40)}
    with pytest.raises(ValueError, match="takes one column"):
        holdfast.fit(tmp_path / "log.csv", duration=["duration", "q"])
    frame().to_csv(tmp_path / "bare.csv", index=False, header=False)
    assert classes(tmp_path / "bare.csv", label=["at", "for", "kind"], call_class="kind") == ALL
    with pytest.raises(ValueError, match="without a header"):
        holdfast.fit(tmp_path / "log.csv", label=["at", "for", "kind"])
