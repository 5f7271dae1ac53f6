"""Configures and builds a CMake folder for pip. It may be new, or one that the user keeps."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path


def _settings(cache: bytes) -> dict[str, str]:
    return dict(re.findall(r"^(\w+):\w+=(.*)$", os.fsdecode(cache), re.M))


def _forget(build: Path) -> None:
    (build / "CMakeCache.txt").unlink(missing_ok=True)
    shutil.rmtree(build / "CMakeFiles", ignore_errors=True)


def _configure(root: Path, build: Path) -> None:
    cache = build / "CMakeCache.txt"
    before = cache.read_bytes() if cache.exists() else b""
    settings = _settings(before)
    source = settings.get("CMAKE_HOME_DIRECTORY", str(root))
    if Path(source).resolve() != root:
        raise SystemExit(f"{build} was configured for another checkout, {source}; remove it, or "
                         "name another build-dir.")
    if Path(settings.get("CMAKE_CACHEFILE_DIR", build)).resolve() != build:
        raise SystemExit(f"{build} was moved or copied from {settings['CMAKE_CACHEFILE_DIR']}; "
                         "remove it, or name another build-dir.")
    if before and not any((build / name).exists() for name in ("Makefile", "build.ninja")):
        # A configure that never finished leaves its wrong guesses, such as the compiler.
        _forget(build)
        before, settings = b"", {}

    # A kept folder keeps its own settings, since a change would compile it anew.
    flags = ["-DHOLDFAST_PROGRAM=ON", "-DHOLDFAST_PYTHON=ON"]
    if not before:
        flags.append("-DHOLDFAST_MPI=OFF")
    if not os.path.exists(settings.get("Python_EXECUTABLE", settings.get("_Python_EXECUTABLE", ""))):
        # Not the virtual environment's link, which the folder may outlive.
        flags.append(f"-DPython_EXECUTABLE={os.path.realpath(sys.executable)}")
    try:
        subprocess.run(["cmake", "-S", source, "-B", settings.get("CMAKE_CACHEFILE_DIR", build),
                        *flags], check=True)
    except BaseException as error:
        if before:
            cache.write_bytes(before)
        else:
            _forget(build)
        if not isinstance(error, (OSError, subprocess.CalledProcessError)):
            raise
        raise SystemExit("holdfast cannot be configured. Install CMake and the libraries that it "
                         "needs; on Debian, tools/python/prepare does that.") from None


def make(root: Path, build: Path) -> None:
    """Builds the program and the package. Both paths must be resolved."""
    _configure(root, build)
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(os.cpu_count() or 1)
    subprocess.run(["cmake", "--build", build, "--target", "holdfast", "holdfast-python",
                    "--parallel", jobs], check=True)
