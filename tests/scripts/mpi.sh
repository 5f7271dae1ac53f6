# Three ranks on this machine, over shared memory and loopback only.
source "$(dirname "$0")/common.sh"

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
ranks() {
  timeout 300 mpirun --host localhost:3 --oversubscribe --mca plm isolated --mca pml ob1 \
    --mca btl self,vader --mca oob_tcp_if_include lo -n 3 "$@"
}
agree() {
  holdfast "$@" --json >alone.json
  exits 0 ranks holdfast "$@" --json
  same_result alone.json out.txt
}

agree run scenarios/voice-and-video.toml --set simulation.precision=0.01
agree run scenarios/voice-and-video.toml --set simulation.precision=0.1 --engine event --set 'sweep.link.capacity=[8, 9]'
agree run scenarios/figure-2.toml --out shared
same_result alone.json shared/result.json
agree solve scenarios/server-cluster.toml

exits 0 ranks holdfast init
holdfast init | cmp - out.txt

exits 2 ranks holdfast run scenarios/figure-2.toml --set link.capacity=0
[[ $(grep -c 'link.capacity' err.txt) == 1 ]] || fail "the message did not come once"

# Only the third rank's point is too large for the linear program.
exits 2 ranks holdfast solve scenarios/three-classes.toml --method optimization --set solver.dependent=false \
  --set 'sweep.link.capacity=[10, 12, 200]'
says "link.capacity = 200: the optimization method" err.txt

ldd "$build/holdfast" | grep libmpi && fail "an ordinary start loads MPI"
exit 0
