# pip installs the package into new virtual environments, where it runs away from the checkout.
# Compiling anew takes minutes, so the install from a git URL is tried only with HOLDFAST_TRY_GIT=1.
python=$2
source "$(dirname "$0")/common.sh"
export PIP_NO_INDEX=1 PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PYTHONDONTWRITEBYTECODE=1

# install_and_run ENVIRONMENT PACKAGE_FOLDER PIP_ARGUMENT...
install_and_run() {
  exits 0 "$python" -m venv "$1"
  exits 0 "$1/bin/pip" install --no-build-isolation "${@:3}"
  exits 0 "$1/bin/python" -c 'import holdfast
result = holdfast.run("voice-and-video.toml", precision=0.02)
print(holdfast.__file__, result.conclusion, result.tables["bounds"][0]["policy"])'
  says "$2" out.txt
  says "maxmin guarantees a throughput of 12.50" out.txt
  exits 0 "$1/bin/holdfast" solve voice-and-video.toml
  says "maxmin guarantees a throughput of 12.50" out.txt
  exits 2 "$1/bin/holdfast" solve "no such.toml"
  says "no such.toml" err.txt
}

cp "$root/scenarios/voice-and-video.toml" .
install_and_run checkout "$scratch/checkout/lib" "$root" --config-settings "build-dir=$build"
exits 0 checkout/bin/pip wheel "$root" --config-settings "build-dir=$build" --wheel-dir wheels
install_and_run wheel "$scratch/wheel/lib" wheels/holdfast-*.whl
[[ -f $(echo wheel/lib/*/site-packages/holdfast/py.typed) ]] || fail "the package is not marked as typed"

# A folder of the package's name must not hide it.
mkdir holdfast
install_and_run editable "$(realpath "$root")/tools/python/holdfast" -e "$root" --config-settings "build-dir=$build"
rmdir holdfast
exits 1 editable/bin/python -c 'import backend'
for environment in wheel editable; do
  exits 0 $environment/bin/pip uninstall -y holdfast
  exits 1 $environment/bin/python -c 'import holdfast'
  [[ ! -e $environment/bin/holdfast ]] || fail "the command outlives the $environment install"
done

# The rest tries the backend on a checkout that compiles nothing, and fails to configure on demand.
mkdir -p "mock é/tools/python/holdfast"
mock="$(pwd -P)/mock é"
cp "$root"/{CHANGELOG.md,LICENSE,README.md,pyproject.toml} "$mock"
cp "$root"/tools/python/*.py "$mock/tools/python"
echo 'word = "first"' >"$mock/tools/python/holdfast/__init__.py"
cat >"$mock/CMakeLists.txt" <<'END'
cmake_minimum_required(VERSION 3.21)
project(holdfast
  VERSION 1.0
  LANGUAGES NONE)
set(BROKEN "$ENV{BROKEN}" CACHE STRING "Remembered, as a wrong compiler is")
if(BROKEN OR (HOLDFAST_PYTHON AND DEFINED ENV{NO_PYBIND}))
  message(FATAL_ERROR "broken")
endif()
if(HOLDFAST_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  file(WRITE ${PROJECT_BINARY_DIR}/python/holdfast/_native.${Python_SOABI}.so "")
  add_custom_target(holdfast-python)
endif()
file(WRITE ${PROJECT_BINARY_DIR}/holdfast "")
add_custom_target(holdfast)
END
# pip_in BUILD_FOLDER [CHECKOUT]
pip_in() { wheel/bin/pip install "${2:-$mock}" --config-settings "build-dir=$scratch/$1"; }

BROKEN=1 exits 1 pip_in kept
says "cannot be configured" err.txt
[[ ! -e kept/CMakeCache.txt ]] || fail "a failed configure left its cache"
exits 0 pip_in kept
BROKEN=1 exits 1 cmake -S "$mock" -B unfinished
exits 0 pip_in unfinished

exits 0 cmake -S "$mock" -B own -DHOLDFAST_PYTHON=OFF -DHOLDFAST_MPI=ON
cp own/CMakeCache.txt cache.txt
NO_PYBIND=1 exits 1 pip_in own
cmp own/CMakeCache.txt cache.txt || fail "a failed configure changed the folder's settings"
NO_PYBIND=1 exits 0 cmake --build own
exits 0 pip_in own
grep -q '^HOLDFAST_MPI:.*=ON' own/CMakeCache.txt || fail "the folder lost its own settings"

cp -r "$mock" other
cp kept/CMakeCache.txt cache.txt
exits 1 pip_in kept ./other
says "another checkout" err.txt
cmp kept/CMakeCache.txt cache.txt || fail "another checkout changed the folder"
cp -r kept copied
exits 1 pip_in copied
says "moved or copied" err.txt
ln -s "$mock" linked
exits 0 pip_in kept ./linked

exits 0 wheel/bin/pip install -e "$mock"
echo 'word = "second"' >"$mock/tools/python/holdfast/__init__.py"
exits 0 wheel/bin/python -c 'import holdfast, importlib.util
print(holdfast.word, importlib.util.find_spec("holdfast._native").origin)'
says "second $mock/build-cpython" out.txt

[[ ${HOLDFAST_TRY_GIT:-} ]] || exit 0
git init -q -b main source
cp -r "$root"/{CMakeLists.txt,CHANGELOG.md,LICENSE,README.md,pyproject.toml,controller,sim,tools} source
git -C source add .
git -C source -c user.name=test -c user.email=test@example.invalid commit -q -m "A copy to fetch"
install_and_run git "$scratch/git/lib" "git+file://$scratch/source"
