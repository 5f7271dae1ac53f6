import email
import importlib
import tarfile
import zipfile
from pathlib import Path

import pytest


@pytest.fixture
def backend(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "tools/python")
    return importlib.import_module("backend")


def test_both_packages_have_one_modern_metadata_and_the_changelog(backend, tmp_path):
    name = backend.build_sdist(str(tmp_path))
    top = name.removesuffix(".tar.gz")
    with tarfile.open(tmp_path / name) as source:
        assert f"{top}/CHANGELOG.md" in source.getnames()
        metadata = source.extractfile(f"{top}/PKG-INFO").read()
    version = email.message_from_bytes(metadata)["Metadata-Version"]
    assert tuple(map(int, version.split("."))) >= (2, 2)

    # From 2.2 on, a wheel must repeat each field that the source package does not call dynamic.
    with zipfile.ZipFile(tmp_path / backend._write_wheel(str(tmp_path), {}, b"")) as wheel:
        assert wheel.read(f"{top}.dist-info/METADATA") == metadata
        assert f"{top}.dist-info/CHANGELOG.md" in wheel.namelist()
