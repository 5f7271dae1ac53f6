# Signals, pipes, links, a full disk and a memory cap, as the running program meets them.
source "$(dirname "$0")/common.sh"

sweep=(run scenarios/figure-2.toml --set simulation.precision=0.0007 --threads 1)
exits 0 holdfast "${sweep[@]}" --out unbroken
exits 0 holdfast solve scenarios/table-1.toml --out earlier

set -m # so that a job in the background does not ignore SIGINT
for signal in INT KILL; do
  rm -rf broken
  cp -r earlier broken
  holdfast "${sweep[@]}" --out broken >/dev/null 2>&1 &
  until [[ -e broken/.holdfast-point-2 ]] || ! kill -0 $! 2>/dev/null; do sleep 0.01; done
  kill -$signal $!
  wait $! && fail "the sweep ended before the signal"
  diff -r -x '.holdfast-*' earlier broken || fail "SIG$signal damaged the earlier results"
  exits 0 holdfast "${sweep[@]}" --out broken --resume
  grep -qE 'with [2-9] of 10 points' err.txt || fail "no points were kept"
  same_result unbroken/result.json broken/result.json
  cmp unbroken/report.html broken/report.html
done

# Most of this run is spent in the linear program's solver.
holdfast solve scenarios/three-classes.toml --method optimization --set link.capacity=60 --verbose \
  >/dev/null 2>steps.txt &
until [[ -s steps.txt ]] || ! kill -0 $! 2>/dev/null; do sleep 0.01; done
sleep 0.2
kill -INT $!
exits 130 wait $!

exits 0 holdfast fit scenarios/calls.csv --timetable plain.csv
mkdir elsewhere
ln -s elsewhere/day.csv link.csv
for target in absent present; do
  exits 0 holdfast fit scenarios/calls.csv --timetable link.csv
  [[ -L link.csv ]] && cmp plain.csv elsewhere/day.csv || fail "a link to a file that is $target was not followed"
done
mkfifo pipe.csv
timeout 60 cat pipe.csv >piped.csv &
exits 0 holdfast fit scenarios/calls.csv --timetable pipe.csv
wait $!
[[ -p pipe.csv ]] && cmp plain.csv piped.csv || fail "a pipe was replaced"
holdfast fit scenarios/calls.csv --timetable /dev/fd/3 3>&1 >/dev/null 2>&1 | cmp plain.csv -

cp -r earlier cramped
(ulimit -f 4 && exits 3 bash -c 'holdfast solve scenarios/far-apart.toml --out cramped >/dev/null')
says "cannot write" err.txt
diff -r earlier cramped || fail "a full disk damaged the earlier results"
exits 3 bash -c 'holdfast init >/dev/full'

(ulimit -v 400000 && exits 2 holdfast solve scenarios/three-classes.toml --set link.capacity=100000)
says "states" err.txt
(ulimit -v 400000 && exits 2 holdfast solve /dev/zero)
