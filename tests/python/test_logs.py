from datetime import datetime, timedelta

import numpy
import pandas
import pytest

import holdfast

pytestmark = pytest.mark.filterwarnings("ignore::holdfast.HoldfastWarning")


def test_frames_and_columns_are_read_as_their_file(scenarios):
    expected = holdfast.fit(scenarios / "calls.csv", class_="type")["classes"]
    plain = pandas.read_csv(scenarios / "calls.csv", comment="#")
    typed = plain.assign(start=pandas.to_datetime(plain.start),
                         duration=pandas.to_timedelta(plain.duration, unit="s"))
    for log in [plain, typed, typed.set_index("start"), plain.to_dict("list"),
                {name: column.to_numpy() for name, column in typed.items()},
                typed.assign(start=typed.start.dt.tz_localize("Etc/GMT-2"),
                             type=typed.type.astype("category")),
                plain.convert_dtypes()]:
        assert holdfast.fit(log, class_="type")["classes"] == expected


def test_missing_values_are_skipped_and_said():
    start = datetime(2024, 2, 1, 9)
    log = pandas.DataFrame({"start": [start + timedelta(minutes=i) for i in range(6)],
                            "duration": [1.234, 2.345, numpy.nan, None, 1.421, 3.0]})
    log.loc[5, "start"] = pandas.NaT
    for form in (log, log.convert_dtypes()):
        with pytest.warns(holdfast.HoldfastWarning, match="skipped 2 row"):
            fitted = holdfast.fit(form, unfinished="skip")
        with pytest.raises(ValueError, match="2 call.s. have no end"):
            holdfast.fit(form)
        assert fitted["calls"] == 3
        assert fitted["classes"]["calls"]["mean_holding"] == pytest.approx(5 / 3)


def test_the_path_from_a_log_to_a_capacity(program, scenarios, tmp_path):
    log = scenarios / "calls.csv"
    fitted = holdfast.fit(log, call_class="type", max_blocking="2%")
    assert "capacity" in fitted.conclusion
    planned = holdfast.plan(fitted, budget=1)
    replayed = holdfast.replay(planned, log, call_class="type")
    assert replayed["policies"]["rule"]["replay"]["meets_targets"]
    assert replayed.tables["replay"].offered.sum() == fitted["calls"]
    assert "<svg" in replayed._repr_html_()

    path = tmp_path / "planned.toml"
    path.write_text(planned.scenario)
    assert program("replay", path, log, "--class", "type")["policies"] == replayed["policies"]


@pytest.mark.parametrize("log, keywords, message", [
    ({"start": [1, 2], "duration": [1]}, {}, "give each as many"),
    ({"start": 5}, {}, "give a list"), ({}, {}, "empty"), (7, {}, "not a log"),
    ([], {}, "file name"), ({"a": ["x"], "b": ["y"]}, {}, "start"),
    ({"start": [1700000000], "duration": [5]}, {"klass": "a"}, "no keyword 'klass'")])
def test_a_bad_log_raises(log, keywords, message):
    with pytest.raises(ValueError, match=message):
        holdfast.fit(log, **keywords)


def test_size_takes_a_frame_with_waits(scenarios):
    log = pandas.read_csv(scenarios / "calls.csv", comment="#")
    log["queued"] = numpy.arange(len(log)) % 30
    log.loc[::10, "duration"] = numpy.nan
    result = holdfast.size(log, wait="queued", service_level="90%/10s", link__shrinkage="30%",
                           unfinished="skip")
    assert result["replay"]["meets_targets"] and result["staff"] > result["capacity"]
    hung_up = (log.duration.isna() & (log.queued > 0)).sum()
    patience = result["fit"]["classes"]["calls"]["mean_patience"]
    assert patience == pytest.approx(log.queued.sum() / hung_up)
    again = holdfast.replay(result, log, wait="queued", unfinished="skip")["policies"]["rule"]
    assert again["replay"]["service_level"] == result["replay"]["service_level"]
