"""What `pip install -e` installs: it finds the package in the checkout and in the build folder.

Putting tools/python on the path would miss the native half, and expose the build backend.
"""

import os
import sys
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location


class _Finder:
    def __init__(self, sources: str, built: str) -> None:
        self.folders = [sources, built]

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        start = os.path.join(self.folders[0], "__init__.py")
        if name != "holdfast" or not os.path.exists(start):
            return None
        return spec_from_file_location(name, start, submodule_search_locations=list(self.folders))


def install(sources: str, built: str) -> None:
    # First, or a checkout named holdfast in the current folder would be taken for the package.
    sys.meta_path.insert(0, _Finder(sources, built))
