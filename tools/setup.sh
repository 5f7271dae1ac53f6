# Shared by the scripts that set up and build. Source it; it defines $root, lists and functions.
# Everything here speaks on standard error, so that a program's own output stays clean.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_packages=(
  g++ cmake ninja-build pkg-config libboost-dev libboost-program-options-dev libeigen3-dev
  libfmt-dev libtomlplusplus-dev nlohmann-json3-dev libcereal-dev libhwy-dev libtbb-dev
  coinor-libclp-dev libnlopt-dev libnlopt-cxx-dev libhowardhinnant-date-dev tzdata
  libarchive-dev libexpat1-dev libicu-dev libpcre2-dev
  zlib1g-dev libbz2-dev) # Clp links these two, and its package does not always bring them
python_packages=(python3-dev python3-venv pybind11-dev)
trial_packages=(python3-numpy python3-scipy)
test_packages=(catch2 libopenmpi-dev openmpi-bin git file dpkg-dev time python3-pytest python3-pandas
  "${trial_packages[@]}")
lint_packages=(clang-16 clang-format-16 clang-tidy-16 flake8 mypy)

with_tests=(-DHOLDFAST_TESTS=ON -DHOLDFAST_PYTHON=ON)
# Debian's packages are for this Python, whichever comes first on the path.
[[ ! -x /usr/bin/python3 && ! -f /etc/debian_version ]] || with_tests+=(-DPython_EXECUTABLE=/usr/bin/python3)

# install_missing PACKAGE...
install_missing() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    wanted_elsewhere="$*"
    return
  fi
  local package missing=() sudo=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "These packages are missing. Install them as root: apt-get install ${missing[*]}" >&2
      exit 3
    fi
    sudo=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${sudo[@]}" apt-get update -qq >&2 || echo "The package lists could not be refreshed." >&2
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# unpack_packages FOLDER PACKAGE...: with what they need and the system lacks. Nothing is installed.
unpack_packages() {
  local folder=$1 packages archive
  shift
  [[ ! -f $folder/unpacked ]] || return 0
  mkdir -p "$folder/archives"
  # Lists of its own, so that this needs no root.
  local apt=(apt-get -qq -o "Dir::State::Lists=$folder/lists" -o "Dir::Cache=$folder"
    -o "APT::Sandbox::User=$(id -un)")
  mkdir -p "$folder/lists/partial"
  "${apt[@]}" update >&2
  mapfile -t packages < <({
    printf '%s\n' "$@"
    "${apt[@]}" install --simulate --no-install-recommends "$@" | awk '$1 == "Inst" { print $2 }'
  } | sort -u)
  (cd "$folder/archives" && "${apt[@]}" download "${packages[@]}" >&2)
  for archive in "$folder"/archives/*.deb; do dpkg-deb --extract "$archive" "$folder"; done
  touch "$folder/unpacked"
}

# configure FOLDER [CMAKE_FLAG...]
configure() {
  local folder=$root/$1 generator=() log
  shift
  if [[ ! -f $folder/CMakeCache.txt ]] && command -v ninja >/dev/null; then generator=(-G Ninja); fi
  if ! log=$(cmake -S "$root" -B "$folder" "${generator[@]}" "$@" 2>&1); then
    echo "$log" >&2
    if [[ -n ${wanted_elsewhere:-} ]]; then
      echo "Something is missing. Install your system's equivalents of: $wanted_elsewhere" >&2
    fi
    exit 3
  fi
}

# build FOLDER TARGET [CMAKE_FLAG...]
build() {
  local folder=$root/$1
  if (($# > 2)) || [[ ! -f $folder/build.ninja && ! -f $folder/Makefile ]]; then configure "$1" "${@:3}"; fi
  cmake --build "$folder" --target "$2" --parallel "$(getconf _NPROCESSORS_ONLN)" >&2 || exit 3
}
