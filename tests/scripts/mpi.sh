# Three ranks on this machine, over shared memory and loopback only.
source "$(dirname "$0")/common.sh"

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
local_only=(--mca btl self,sm --prtemca prte_if_include 127.0.0.0/8)
[[ $(mpirun --version) != *" 4."* ]] || local_only=(--mca plm isolated --mca btl self,vader --mca oob_tcp_if_include lo)
ranks() { timeout 300 mpirun --host localhost:3 --oversubscribe --mca pml ob1 "${local_only[@]}" -n 3 "$@"; }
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
agree plan scenarios/trunk.toml --set 'sweep.uncertainty.percent=[0, 10, 20, 30]'

exits 0 ranks holdfast init
holdfast init | cmp - out.txt

exits 2 ranks holdfast run scenarios/figure-2.toml --set link.capacity=0
[[ $(grep -c 'link.capacity' err.txt) == 1 ]] || fail "the message did not come once"

# Only the third rank's point is too large for the linear program.
exits 2 ranks holdfast solve scenarios/three-classes.toml --method optimization --set solver.dependent=false \
  --set 'sweep.link.capacity=[10, 12, 200]'
says "link.capacity = 200: the optimization method" err.txt

# The first two points would run for hours.
exits 2 ranks holdfast run scenarios/three-classes.toml --method optimization --set solver.dependent=false \
  --set 'sweep.link.capacity=[10, 12, 200]' --set simulation.precision=1e-9 --set simulation.max_events=1e18
[[ $(grep -c 'holdfast:' err.txt) == 1 ]] || fail "the message did not come once"
grep -i MPI_ABORT err.txt && fail "the ranks did not agree on the error"

# The first rank fails after the others have finished.
mkdir -p blocked/result.json
exits 3 ranks holdfast solve scenarios/table-1.toml --out blocked
says "cannot write" err.txt

# In a launched script, every command gives each rank its answer.
holdfast fit scenarios/calls.csv >fitted.toml 2>/dev/null
holdfast solve scenarios/table-1.toml --json >alone.json
exits 0 ranks bash -ec 'rank=$OMPI_COMM_WORLD_RANK
  holdfast fit scenarios/calls.csv >fitted-$rank.toml
  HOLDFAST_MPI=off holdfast solve scenarios/table-1.toml --json >apart-$rank.json
  holdfast solve scenarios/table-1.toml --json >first-$rank.json
  holdfast solve scenarios/table-1.toml --json >second-$rank.json'
says "process 2 does all the work by itself, because an earlier holdfast" err.txt
[[ ! -s first-2.json ]] || fail "the first command did not share its work"
cmp fitted.toml fitted-2.toml
for result in apart-1 first-0 second-0 second-2; do same_result alone.json $result.json; done

for launcher in "PMI_RANK=1 PMI_SIZE=3" "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=3"; do
  exits 0 env $launcher holdfast solve scenarios/table-1.toml --json
  says "cannot reach the others" err.txt
  same_result alone.json out.txt
  exits 0 env $launcher HOLDFAST_MPI=off holdfast solve scenarios/table-1.toml
  [[ ! -s err.txt ]] || fail "HOLDFAST_MPI=off still warns"
done
exits 0 env SLURM_PROCID=0 SLURM_NTASKS=3 holdfast solve scenarios/table-1.toml
[[ ! -s err.txt ]] || fail "a batch script was taken for a launch"

ldd "$build/holdfast" | grep libmpi && fail "an ordinary start loads MPI"
exit 0
