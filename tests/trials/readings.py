"""Trials of reading: one set of calls, written in many ways, gives one answer or a question."""
import datetime
import json
import math

from links import between

ORIGIN = 1772438400
UNITS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1, "min": 60}


def stamp(time, form="%Y-%m-%dT%H:%M:%S", digits=6, zone=""):
    """Cut to so many digits of a second, as clocks are read."""
    whole, part = divmod(round(time * 1e6), 10 ** 6)
    text = datetime.datetime.fromtimestamp(ORIGIN + whole, datetime.timezone.utc).strftime(form)
    return text + f".{part:06}"[:digits + (digits > 0)] + zone


def epoch(time, unit=1, digits=0):
    return f"{math.floor((ORIGIN + time) / unit * 10 ** digits) / 10 ** digits:.{digits}f}"


def clf(time, digits=0):
    return stamp(time, "%d/%b/%Y:%H:%M:%S", digits, " +0000" * (digits == 0))


def ms(length):
    return int(length * 1000)


def haproxy(start, length):
    return (f'192.0.2.1:4000 [{clf(start, 3)}] web app/a 0/0/0/1/{ms(length)} 200 1 - - ---- '
            '1/1/0/0/0 0/0 "GET /a HTTP/1.1"')


def combined(time):
    return f'192.0.2.1 - - [{clf(time)}] "GET /a HTTP/1.1" 200 1 "-" "demo/1.0"'


# For each program: its header, and its line for a call. They are for calls of some 0.1 s or more.
PROGRAMS = {
    "haproxy": ("", haproxy),
    "docker": ("", lambda s, d: json.dumps({"log": haproxy(s, d) + "\n", "stream": "stdout"})),
    "nginx": ("", lambda s, d: f"{combined(s + d)} {d:.3f}"),
    "traefik": ("", lambda s, d: f'{combined(s)} 7 "a@file" "http://192.0.2.9" {ms(d)}ms'),
    "traefik-json": ("", lambda s, d: json.dumps({
        "DownstreamStatus": 200, "Duration": int(d * 1e9), "StartUTC": stamp(s, zone="Z"),
        "time": stamp(s + d, digits=0, zone="Z")})),
    "envoy": ("", lambda s, d: f'[{stamp(s, digits=3, zone="Z")}] "GET /a HTTP/2" 200 - 0 9 '
              f'{ms(d)} 1 "-" "demo" "id" "example.test" "192.0.2.9:80"'),
    "caddy-console": ("", lambda s, d: f'{stamp(s + d, "%Y/%m/%d %H:%M:%S", 3)}\tINFO\t'
                      f'http.log.access\thandled request\t{{"duration": {d}, "status": 200}}'),
    "caddy": ("", lambda s, d: json.dumps({
        "ts": ORIGIN + s + d, "logger": "http.log.access", "request": {"uri": "/"},
        "duration": d})),
    "aws": ("", lambda s, d: f'h2 {stamp(s + d, zone="Z")} app/a/1 192.0.2.1:1 192.0.2.9:80 0.000 '
            f'{d:.3f} 0.000 200 200 1 2 "GET https://a.test:443/ HTTP/2.0" "demo" - - arn "Root=1" '
            f'"-" "-" 0 {stamp(s, zone="Z")} "forward"'),
    "google": ("", lambda s, d: json.dumps({
        "httpRequest": {"latency": f"{d:.6f}s"}, "timestamp": stamp(s, zone="Z")})),
    "postgres": ("", lambda s, d: f'{stamp(s + d, "%Y-%m-%d %H:%M:%S", 3, " UTC")} [7] a@b LOG:  '
                 f"duration: {1000 * d:.3f} ms  statement: SELECT 1,\n\t2"),
    "gatling": ("RUN\ta\ta\t1772438400000\t \t3.9.5",
                lambda s, d: f"REQUEST\t\ta\t{epoch(s, 1e-3)}\t{epoch(s + d, 1e-3)}\tOK\t "),
    "k6": ("metric_name,timestamp,metric_value,status", lambda s, d: "\n".join(
        f"{name},{epoch(s + d)},{value},200"
        for name, value in (("http_reqs", 1), ("http_req_duration", 1000 * d)))),
    "jmeter": ("timeStamp,elapsed,label,responseCode",
               lambda s, d: f"{epoch(s, 1e-3)},{ms(d)},a,200"),
    "iis": ("#Version: 1.0\n#Fields: date time s-ip sc-status time-taken",
            lambda s, d: f'{stamp(s + d, "%Y-%m-%d %H:%M:%S", 0)} 192.0.2.9 200 {ms(d)}')}


def some_table(rng, calls, mean, is_by_end):
    """Bare numbers are seconds unless something in the file speaks against that."""
    digits = rng.choice([0, 3, 6])
    when = rng.choice([lambda time: stamp(time, digits=digits, zone="Z"),
                       lambda time: stamp(time, "%d.%m.%Y %H:%M:%S", digits),
                       lambda time: epoch(time, 1, digits)]
                      + [lambda time: stamp(time, "%Y-%m-%d %H:%M", 0)] * (mean > 20))
    unit = rng.choice([unit for unit, size in UNITS.items() if size < 3 * mean])
    places = rng.choice([0, 0, 3])

    def lasts(length):
        return f"{math.floor(length / UNITS[unit] * 10 ** places) / 10 ** places:.{places}f}"
    may_be_bare = unit == "s" or (is_by_end and digits > 0 and mean < 20)
    name = rng.choice([f"duration_{unit}", f"Duration ({unit})"] + ["latency"] * (unit != "min") * 2
                      + ["duration"] * may_be_bare * 2)
    columns = rng.choice([
        {"start": lambda s, d: when(s), name: lambda s, d: lasts(d)},
        {"timestamp": lambda s, d: when(s), name: lambda s, d: lasts(d)},
        {"finished_at": lambda s, d: when(s + d), name.replace("latency", f"latency_{unit}"):
         lambda s, d: lasts(d)} if name != "duration" else {
             "start": lambda s, d: when(s), "end": lambda s, d: when(s + d),
             name: lambda s, d: lasts(d)},
        {"time": lambda s, d: when(s + d), name: lambda s, d: lasts(d)},
        {"b": lambda s, d: when(s + d), "a": lambda s, d: when(s)} if digits > 0 and mean < 20 else
        {"start": lambda s, d: when(s), "end": lambda s, d: when(s + d)}])
    rows = [{key: cell(*call) for key, cell in columns.items()} for call in calls]
    separator = rng.choice([",", ";", "\t", "lines", "list"])
    if separator == "list":
        return json.dumps(rng.choice([rows, {"next": None, "rows": rows}]),
                          indent=rng.choice([None, 1]))
    return "\n".join(map(json.dumps, rows) if separator == "lines" else map(
        separator.join, [columns, *(row.values() for row in rows)])) + "\n"


def readings(trial):
    rng = trial.rng
    mean, load = between(rng, 0.1, 2000), between(rng, 1, 40)
    # In batches, a start that is taken for an end makes a difference.
    batch = rng.choice([1, 1, 1, rng.randint(5, 20)])
    time, calls = rng.uniform(0, 3600), []
    while len(calls) < 1500:
        time += rng.expovariate(load / mean / batch)
        calls += [(time + rng.random() * mean / 5 * (batch > 1), rng.expovariate(1 / mean))
                  for _ in range(batch)]

    def fitted(name, text):
        (trial.folder / name).write_text(text)
        return trial.holdfast("fit", name, may_refuse="Add the flag that fits")
    clean = fitted("clean.csv", "start,duration_s\n" + "".join(
        f"{stamp(start)},{length + 1e-6:.6f}\n" for start, length in sorted(calls)))
    for number in range(3):
        order = rng.choice(["start", "end", "end", "newest first", "none"])
        calls.sort(key=sum if order == "end" else None, reverse=order == "newest first")
        if order == "none":
            rng.shuffle(calls)
        if rng.random() < 0.4:
            header, line = PROGRAMS[rng.choice(list(PROGRAMS))]
            text = "\n".join([header] * bool(header) + [line(*call) for call in calls]) + "\n"
        else:
            text = some_table(rng, calls, mean, order == "end")
        found = fitted(f"{number}.log", text)
        trial.counts["files: asked about" if found is None else "files: answered"] += 1
        if found is None:
            continue
        # No reading can tell how calls were bunched within a step of the clock.
        is_blurred = batch > 1 and any("clock has steps" in note for note in found["notes"])
        holding, clean_holding = (fit["classes"]["calls"]["mean_holding"] for fit in (found, clean))
        ratio = holding / clean_holding
        # From a coarse start and end, only calls that meet a tick have a length, batch by batch.
        by_ticks = is_blurred and any("end within the step" in note for note in found["notes"])
        chance = math.sqrt(batch / (len(calls) * mean)) if by_ticks else 0
        trial.require(abs(ratio - 1) < max(0.15, 3 * chance),
                      f"{number}.log has {ratio} times the mean holding time")
        trial.require(abs(found["calls"] - clean["calls"]) <= 0.1 * clean["calls"],
                      f"{number}.log has {found['calls']} calls, and should have {clean['calls']}")
        gap = abs(found["capacity"] - clean["capacity"])
        trial.require(
            is_blurred or gap <= 1 + math.sqrt(clean["capacity"]),
            f"{number}.log needs {found['capacity']}, and the clean log {clean['capacity']}")
