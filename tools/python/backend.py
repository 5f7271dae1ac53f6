"""Builds the package for pip (PEP 517 and 660), with CMake.

Debian 12 has no backend that drives CMake from pyproject.toml alone. This one needs nothing
installed, so it also works in a bare virtual environment.
"""

import base64
import hashlib
import os
import re
import shlex
import stat
import sys
import sysconfig
import tarfile
import tempfile
import tomllib
import zipfile
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path

import build_folder

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = ROOT / "tools/python/holdfast"
DOCUMENTS = ["CHANGELOG.md", "LICENSE"]
SOURCES = [*DOCUMENTS, "CMakeLists.txt", "README.md", "pyproject.toml", "controller", "sim",
           "tools"]


def _version() -> str:
    return str(re.findall(r"^  VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text(), re.M)[0])


def _metadata() -> bytes:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    return (
        f"Metadata-Version: 2.2\nName: holdfast\nVersion: {_version()}\n"
        f"Summary: {project['description']}\nLicense: {project['license']['text']}\n"
        f"Requires-Python: {project['requires-python']}\n"
        "Description-Content-Type: text/markdown\n\n"
    ).encode() + (ROOT / "README.md").read_bytes()


def _build(config_settings: Mapping[str, str] | None, default: str | Path) -> tuple[Path, Path]:
    """The program and the native module. The setting build-dir names a CMake build to keep."""
    build = Path((config_settings or {}).get("build-dir") or default).expanduser().resolve()
    build_folder.make(ROOT, build)
    module = build / "python/holdfast" / f"_native{sysconfig.get_config_var('EXT_SUFFIX')}"
    if not module.exists():
        raise SystemExit(f"{build} was configured for another Python; name another build-dir.")
    return build / "holdfast", module


def _write_wheel(wheel_directory: str, package: Mapping[str, bytes], program: bytes) -> str:
    command = f"holdfast-{_version()}.data/scripts/holdfast"
    files = {**package, command: program}
    python = f"cp{sysconfig.get_config_var('py_version_nodot')}"
    tag = f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"
    info = f"holdfast-{_version()}.dist-info"
    files[f"{info}/METADATA"] = _metadata()
    files.update({f"{info}/{name}": (ROOT / name).read_bytes() for name in DOCUMENTS})
    files[f"{info}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: holdfast\nRoot-Is-Purelib: false\nTag: {tag}\n".encode())
    record = f"{info}/RECORD,,\n"
    for path, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
        record += f"{path},sha256={digest},{len(content)}\n"
    files[f"{info}/RECORD"] = record.encode()

    name = f"holdfast-{_version()}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory) / name, "w") as wheel:
        for path, content in files.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = (stat.S_IFREG | (0o755 if path == command else 0o644)) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return name


def build_wheel(wheel_directory: str, config_settings: Mapping[str, str] | None = None,
                metadata_directory: str | None = None) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        program, module = _build(config_settings, scratch)
        files = {f"holdfast/{path.name}": path.read_bytes()
                 for path in [module, *sorted(PACKAGE.iterdir())] if path.is_file()}
        return _write_wheel(wheel_directory, files, program.read_bytes())


def build_editable(wheel_directory: str, config_settings: Mapping[str, str] | None = None,
                   metadata_directory: str | None = None) -> str:
    """Installs only pointers to the checkout and to the build folder, which so has to stay."""
    program, module = _build(config_settings, ROOT / f"build-{sys.implementation.cache_tag}")
    hook = f"import _holdfast_editable as e; e.install{(str(PACKAGE), str(module.parent))!a}\n"
    files = {"_holdfast_editable.py": (ROOT / "tools/python/editable.py").read_bytes(),
             "_holdfast_editable.pth": hook.encode()}
    command = f'#!/bin/sh\nexec {shlex.quote(str(program))} "$@"\n'
    return _write_wheel(wheel_directory, files, os.fsencode(command))


def prepare_metadata_for_build_wheel(metadata_directory: str,
                                     config_settings: Mapping[str, str] | None = None) -> str:
    info = Path(metadata_directory) / f"holdfast-{_version()}.dist-info"
    info.mkdir()
    (info / "METADATA").write_bytes(_metadata())
    return info.name


prepare_metadata_for_build_editable = prepare_metadata_for_build_wheel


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
