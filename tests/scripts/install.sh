# The installed tree, the Debian package, and the example against both ways of embedding.
source "$(dirname "$0")/common.sh"

check_tree() {
  exits 0 "$1/bin/holdfast" validate "$1/share/holdfast/scenarios/voice-and-video.toml" --set simulation.precision=0.02
  says "The bounds held" out.txt
  says "holdfast" "$1/share/man/man1/holdfast.1"
  says "Upgrading" "$1/share/doc/holdfast/CHANGELOG.md"
  source "$1/share/bash-completion/completions/holdfast"
  COMP_WORDS=(holdfast fit --cov) COMP_CWORD=2
  _holdfast "$1/bin/holdfast"
  [[ ${COMPREPLY[*]} == --coverage ]] || fail "completion gave '${COMPREPLY[*]}'"
}

check_example() {
  exits 0 cmake -S "$root/docs/example" -B "$1" -G Ninja "${@:2}"
  cmake --build "$1" --parallel 2 >build.txt || { cat build.txt; fail "the example does not build"; }
  exits 0 "$1/admit"
  says "video admitted" out.txt
  says "refused" out.txt
  ldd "$1/admit" | grep -E 'mpi|program_options|toml|tbb|hwy' && fail "the controller brings in too much"
  exits 0 "$1/adapt"
  says "nothing was forgotten" out.txt
  exits 0 "$1/plan"
  says "17 lines, with 1 kept" out.txt
  exits 0 "$1/simulate"
  says "the bounds held" out.txt
  exits 0 "$1/control"
  says "mine gains" out.txt
}

exits 0 cmake --install "$build" --prefix "$scratch/prefix"
check_tree prefix
for header in $(find prefix/include -name '*.hpp'); do
  c++ -std=c++20 -fsyntax-only -I prefix/include -x c++ - <<<"#include <${header#prefix/include/}>"
done
check_example installed -DCMAKE_PREFIX_PATH="$scratch/prefix"

mkdir optional
cat >optional/CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.21)
project(optional LANGUAGES CXX)
find_package(holdfast)
message(STATUS "holdfast found: ${holdfast_FOUND}")
END
look=(cmake -S optional -B optional/build -G Ninja --fresh -DCMAKE_PREFIX_PATH="$scratch/prefix")
exits 0 "${look[@]}"
says "holdfast found: 1" out.txt
for missing in fmt PkgConfig hwy TBB; do
  exits 0 "${look[@]}" -DCMAKE_DISABLE_FIND_PACKAGE_$missing=ON
  says "holdfast found: 0" out.txt
done
PKG_CONFIG_LIBDIR=$scratch exits 0 "${look[@]}"
says "holdfast found: 0" out.txt
says "Clp and NLopt" err.txt

if command -v dpkg-deb >/dev/null; then
  exits 0 cpack --config "$build/CPackConfig.cmake" -B "$scratch/package"
  dpkg-deb --field package/holdfast_*.deb Depends | grep -q libtbb || fail "the package lacks its dependencies"
  dpkg-deb --extract package/holdfast_*.deb unpacked
  check_tree unpacked/usr
fi

git init -q -b main source
cp -r "$root"/{CMakeLists.txt,controller,sim,tools} source
git -C source add .
git -C source -c user.name=test -c user.email=test@example.invalid commit -q -m "A copy to fetch"
# Without optimization, which shows up vector code that relies on being inlined.
check_example fetched -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG=-O0 -DHOLDFAST_GIT="file://$scratch/source"
