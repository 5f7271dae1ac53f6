"""Runs holdfast on random scenarios, and holds each answer against an exact value or another route.

Trial N of a seed is the same in every run, so --only N repeats it and keeps its files.
"""
import argparse
import collections
import functools
import math
import multiprocessing
import os
import pathlib
import random
import shutil
import sys
import tempfile
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the trials already fill the cores

import pace  # noqa: E402
import plans  # noqa: E402
import readings  # noqa: E402
import returns  # noqa: E402
import runs  # noqa: E402
import staffing  # noqa: E402
from chain import TooLarge  # noqa: E402
from trial import Failed, Trial  # noqa: E402

# How often each kind is drawn. The dear ones are rare.
KINDS = {runs.fixed_rates: 700, runs.random_rates: 6, runs.redrawn_rates: 15,
         runs.extreme_rates: 30, runs.timetables: 35, runs.other_laws: 30, runs.one_server: 4,
         runs.time_outs: 5, runs.endless_queues: 3, runs.verdicts: 60, runs.searched_verdicts: 3,
         runs.adaptive: 3, runs.pools: 15, runs.stiff_links: 8, plans.plans: 35,
         plans.schedules: 25, plans.steady_schedules: 3, plans.long_slots: 3,
         staffing.overall_schedules: 15, staffing.staffed_logs: 5,
         plans.replays: 43, plans.sizes: 15, readings.readings: 60,
         pace.paced_bounds: 40, pace.phases: 30, pace.traces: 25, pace.controllers: 6,
         returns.returning_callers: 100, returns.returns_over_ranges: 25,
         returns.plans_for_returns: 15, returns.schedules_for_retries: 6}


def run_trial(options, number):
    """The first trials are one of each kind. A scenario beyond the reference is drawn again."""
    kinds = [kind for kind in KINDS if kind.__name__ in (options.kind or [kind.__name__])]
    kind = kinds[number] if number < len(kinds) else random.Random(
        f"{options.seed} {number}").choices(kinds, [KINDS[kind] for kind in kinds])[0]
    started = time.monotonic()
    for attempt in range(100):
        folder = pathlib.Path(tempfile.mkdtemp(prefix=f"trial-{options.seed}-{number}-"))
        trial = Trial(options.program.resolve(), folder, f"{options.seed} {number} {attempt}")
        is_done = True
        try:
            kind(trial)
        except TooLarge:
            is_done = False
        except Failed as failure:
            trial.faults.append(str(failure))
        if trial.faults or (is_done and options.only is not None):
            print(f"trial {number}, {kind.__name__}, in {folder}",
                  *trial.commands, *trial.faults[:4], sep="\n  ", flush=True)
        else:
            shutil.rmtree(folder)
        if is_done or trial.faults:
            break
    return number, kind.__name__, trial.counts, bool(trial.faults), time.monotonic() - started


def report(counts):
    """Returns whether the intervals held the truth as often as they claim, but for chance."""
    covers = True
    for name, count in sorted(counts.items()):
        if name.endswith(" that hold"):
            continue
        line = f"{count:9,}  {name}"
        if (held := counts.get(name + " that hold")) is not None:
            # The estimates of one run go wrong together, which triples the variance at most.
            is_enough = held / count >= 0.95 - 4 * math.sqrt(3 * 0.95 * 0.05 / count)
            covers = covers and is_enough
            line += f": {held / count:.1%} within their intervals" + ", TOO FEW" * (not is_enough)
        print(line)
    return covers


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=pathlib.Path)
    parser.add_argument("--seed", type=int, default=random.randrange(10 ** 6))
    parser.add_argument("--trials", type=int, default=20_000)
    parser.add_argument("--only", type=int, metavar="N")
    parser.add_argument("--kind", action="append", choices=[kind.__name__ for kind in KINDS])
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    print(f"seed {options.seed}", flush=True)

    counts, seconds, times, failed = collections.Counter(), collections.Counter(), [], 0
    numbers = range(options.trials) if options.only is None else [options.only]
    with multiprocessing.Pool(options.jobs) as pool:
        for number, kind, own, has_faults, took in pool.imap_unordered(
                functools.partial(run_trial, options), numbers):
            counts.update(own)
            counts[f"trials: {kind}"] += 1
            seconds[kind] += took
            times.append((took, number))
            failed += has_faults
    covers = report(counts)
    print("seconds:", ", ".join(f"{kind} {took:.0f}" for kind, took in seconds.most_common()))
    print("slowest trials:", ", ".join(f"{number} ({took:.0f} s)"
                                       for took, number in sorted(times, reverse=True)[:5]))
    print(f"{len(numbers) - failed} passed, {failed} failed")
    return 0 if covers and not failed else 1


if __name__ == "__main__":
    sys.exit(main())
