"""Builds the package for pip (PEP 517), with CMake.

Debian 12 has no backend that drives CMake from pyproject.toml alone. This one needs nothing
installed, so it also works in a bare virtual environment.
"""

import base64
import hashlib
import os
import re
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import tomllib
import zipfile
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SOURCES = ["CMakeLists.txt", "LICENSE", "README.md", "pyproject.toml", "controller", "sim", "tools"]


def _version() -> str:
    return str(re.findall(r"^  VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text(), re.M)[0])


def _metadata() -> bytes:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    return (
        f"Metadata-Version: 2.1\nName: holdfast\nVersion: {_version()}\n"
        f"Summary: {project['description']}\nLicense: {project['license']['text']}\n"
        f"Requires-Python: {project['requires-python']}\n"
        "Description-Content-Type: text/markdown\n\n"
    ).encode() + (ROOT / "README.md").read_bytes()


def _compile(build: Path) -> None:
    configure = ["-S", str(ROOT), "-B", str(build), f"-DPython_EXECUTABLE={sys.executable}",
                 "-DHOLDFAST_PYTHON=ON", "-DHOLDFAST_MPI=OFF"]
    try:
        if not (build / "CMakeCache.txt").exists():
            subprocess.run(["cmake", *configure], check=True)
    except (OSError, subprocess.CalledProcessError):
        raise SystemExit("holdfast cannot be configured. Install CMake and the libraries that it "
                         "needs; on Debian, tools/python/prepare does that.") from None
    subprocess.run(["cmake", "--build", str(build), "--target", "holdfast-python",
                    "--parallel", str(os.cpu_count() or 1)], check=True)


def build_wheel(wheel_directory: str, config_settings: Mapping[str, str] | None = None,
                metadata_directory: str | None = None) -> str:
    """The setting build-dir names a CMake build to keep, or to go on with."""
    with tempfile.TemporaryDirectory() as scratch:
        build = Path((config_settings or {}).get("build-dir", scratch))
        _compile(build)
        module = build / "python/holdfast" / f"_native{sysconfig.get_config_var('EXT_SUFFIX')}"
        if not module.exists():
            raise SystemExit(f"{build} was configured for another Python; name another build-dir.")
        files = {f"holdfast/{path.name}": path.read_bytes()
                 for path in [module, *sorted((ROOT / "tools/python/holdfast").iterdir())]
                 if path.is_file()}

    python = f"cp{sysconfig.get_config_var('py_version_nodot')}"
    tag = f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"
    info = f"holdfast-{_version()}.dist-info"
    files[f"{info}/METADATA"] = _metadata()
    files[f"{info}/LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files[f"{info}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: holdfast\nRoot-Is-Purelib: false\nTag: {tag}\n".encode())
    record = f"{info}/RECORD,,\n"
    for path, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
        record += f"{path},sha256={digest},{len(content)}\n"
    files[f"{info}/RECORD"] = record.encode()

    name = f"holdfast-{_version()}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory) / name, "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, content in files.items():
            wheel.writestr(path, content)
    return name


def prepare_metadata_for_build_wheel(metadata_directory: str,
                                     config_settings: Mapping[str, str] | None = None) -> str:
    info = Path(metadata_directory) / f"holdfast-{_version()}.dist-info"
    info.mkdir()
    (info / "METADATA").write_bytes(_metadata())
    return info.name


def build_sdist(sdist_directory: str, config_settings: Mapping[str, str] | None = None) -> str:
    top = f"holdfast-{_version()}"
    with tarfile.open(Path(sdist_directory) / f"{top}.tar.gz", "w:gz") as archive:
        for source in SOURCES:
            archive.add(ROOT / source, f"{top}/{source}",
                        filter=lambda entry: None if "__pycache__" in entry.name else entry)
        entry = tarfile.TarInfo(f"{top}/PKG-INFO")
        entry.size = len(_metadata())
        archive.addfile(entry, BytesIO(_metadata()))
    return f"{top}.tar.gz"
