# pip installs the package into new virtual environments, where it runs away from the checkout.
# Compiling anew takes minutes, so the install from a git URL is tried only with HOLDFAST_TRY_GIT=1.
python=$2
source "$(dirname "$0")/common.sh"
export PIP_NO_INDEX=1 PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PYTHONDONTWRITEBYTECODE=1

# install_and_run ENVIRONMENT PIP_ARGUMENT...
install_and_run() {
  exits 0 "$python" -m venv "$1"
  exits 0 "$1/bin/pip" install --no-build-isolation "${@:2}"
  exits 0 "$1/bin/python" -c 'import holdfast
result = holdfast.run("voice-and-video.toml", precision=0.02)
print(holdfast.__file__, result.conclusion, result.tables["bounds"][0]["policy"])'
  says "$scratch/$1/lib" out.txt
  says "maxmin guarantees a throughput of 12.50" out.txt
}

cp "$root/scenarios/voice-and-video.toml" .
install_and_run checkout "$root" --config-settings "build-dir=$build"
exits 0 checkout/bin/pip wheel "$root" --config-settings "build-dir=$build" --wheel-dir wheels
install_and_run wheel wheels/holdfast-*.whl
[[ -f $(echo wheel/lib/*/site-packages/holdfast/py.typed) ]] || fail "the package is not marked as typed"

[[ ${HOLDFAST_TRY_GIT:-} ]] || exit 0
git init -q -b main source
cp -r "$root"/{CMakeLists.txt,LICENSE,README.md,pyproject.toml,controller,sim,tools} source
git -C source add .
git -C source -c user.name=test -c user.email=test@example.invalid commit -q -m "A copy to fetch"
install_and_run git "git+file://$scratch/source"
