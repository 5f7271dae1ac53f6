"""Parses each C++ file alone, for Clang's warnings and to show that it includes what it needs.

    compile-alone.py BUILD_FOLDER

Most of that time would go to the libraries' headers. So files that include the same large ones
share them precompiled. No file gets a header that it does not include itself.
"""

import collections
import json
import os
import pathlib
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

COMPILER = ["clang++-16", "-std=c++20", "-Werror", "-Wno-unknown-warning-option",
            "-Wno-ignored-optimization-argument"]
LARGE = ["vector", "string", "algorithm", "functional", "memory", "cmath", "fmt/format.h",
         "nlohmann/json.hpp", "catch2/catch.hpp"]
# Fewer files do not repay a precompiled header.
FEWEST_TO_SHARE = 3
# These would keep files from sharing. Only the dialect changes a parse, and all get the strict one.
IGNORED = ("-std=", "-O", "-fPIC", "-fno-", "-fvisibility", "-flto", "-DNDEBUG")

Flags = list[str]


def flags_of(command: str) -> Flags:
    words = shlex.split(command)
    words = words[:words.index("-o")]
    first = next(place for place, word in enumerate(words) if word.startswith("-"))
    return [word for word in words[first:] if not word.startswith(IGNORED)]


def clang(*words: str) -> "subprocess.CompletedProcess[str]":
    return subprocess.run([*COMPILER, *words], capture_output=True, text=True)


def large_headers(source: str, flags: Flags) -> tuple[str, ...]:
    included = clang(*flags, "-M", source).stdout.split()
    ours = str(pathlib.Path(__file__).resolve().parent.parent)
    libraries = [path for path in included if not path.startswith(ours)]
    # The standard library also has folders with files of these names.
    found = {"/".join(parts[-1:] if parts[-3:-2] == ["c++"] else parts[-2:])
             for parts in (path.split("/") for path in libraries)}
    return tuple(header for header in LARGE if header in found)


def precompiled(headers: tuple[str, ...], path: pathlib.Path) -> Flags:
    path.write_text("".join(f"#include <{header}>\n" for header in headers))
    done = clang("-x", "c++-header", "-fpch-instantiate-templates", str(path),
                 "-o", f"{path}.pch")
    if done.returncode != 0:
        sys.exit(done.stderr)
    return ["-include-pch", f"{path}.pch"]


def main(folder: pathlib.Path) -> int:
    entries = json.loads((folder / "compile_commands.json").read_text())
    flags = {entry["file"]: flags_of(entry["command"]) for entry in entries}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        headers = dict(zip(flags, pool.map(large_headers, flags, flags.values())))
        shared = [group for group, files in collections.Counter(headers.values()).items()
                  if group and files >= FEWEST_TO_SHARE]
        paths = [folder / f"shared-{number}.hpp" for number in range(len(shared))]
        sharing = dict(zip(shared, pool.map(precompiled, shared, paths)))

        def parse(source: str) -> int:
            done = clang(*flags[source], *sharing.get(headers[source], []), "-fsyntax-only", source)
            sys.stderr.write(done.stderr)
            return done.returncode

        return 1 if any(list(pool.map(parse, flags))) else 0


if __name__ == "__main__":
    sys.exit(main(pathlib.Path(sys.argv[1])))
