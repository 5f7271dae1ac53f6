# Sourced by each script, which gets the build folder as its argument and runs in a scratch folder.
set -euo pipefail
build=$(cd "$1" && pwd)
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cp -r "$root/scenarios" .
export PATH=$build:$PATH

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# says TEXT FILE
says() { grep -qF -- "$1" "$2" || { cat "$2" >&2; fail "$2 does not say '$1'"; }; }

# same_result FILE FILE: equal but for their timing.
same_result() { diff <(grep -v '"seconds"' "$1") <(grep -v '"seconds"' "$2") || fail "$1 and $2 differ"; }

# exits STATUS COMMAND...: with the output in out.txt and err.txt.
exits() {
  local status=0
  "${@:2}" >out.txt 2>err.txt || status=$?
  ((status == $1)) || { cat err.txt >&2; fail "'${*:2}' ended with $status, not $1"; }
}
