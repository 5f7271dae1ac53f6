"""Fails if an include points up, or closes a circle of folders.

    check-includes.py [ROOT]
"""

import graphlib
import pathlib
import re
import sys

# From the top down. A folder may include those of lower rows, and of its own row without a circle.
FLOORS = [
    ["tools/bench", "tools/python"],
    ["tools/cli"],
    ["tools/report/size", "tools/report/schedule"],
    ["tools/report/study", "tools/report/plan", "tools/report/replay"],
    ["tools/report"],
    ["tools/report/draw"],
    ["tools/formats/results", "tools/formats/switches"],
    ["tools/formats/scenario"],
    ["tools/formats/logs"],
    ["tools/formats/text"],
    ["sim/verdict", "sim/planning/size"],
    ["sim/planning/search"],
    ["sim/planning/judges"],
    ["sim/study/experiment"],
    ["sim/study/bounds"],
    ["sim/study"],
    ["sim/calls"],
    ["sim/engine"],
    ["sim/traffic"],
    ["sim/stats"],
    ["controller/plan", "controller/adaptive", "controller/schedule"],
    ["controller/service"],
    ["controller/product", "controller/queue", "controller/pace"],
    ["controller/link"],
    ["controller/solve"],
    ["controller/numeric"],
    ["controller/model"],
]
DEPTH = {folder: depth for depth, row in enumerate(FLOORS) for folder in row}
INCLUDE = re.compile(r'\s*#\s*include\s*["<]((?:controller|sim|tools|tests)/.+)/[^/]+[">]')


def faults(root: pathlib.Path) -> list[str]:
    found = []
    uses: dict[str, set[str]] = {}
    for top in ("controller", "sim", "tools"):
        for path in sorted((root / top).rglob("*.[ch]pp")):
            name = path.relative_to(root)
            folder = name.parent.as_posix()
            if folder not in DEPTH:
                found.append(f"{name}: its folder has no floor; add it to FLOORS")
                continue
            for number, line in enumerate(path.read_text("utf-8").splitlines(), 1):
                match = INCLUDE.match(line)
                if not match or match[1] == folder:
                    continue
                if DEPTH.get(match[1], -1) < DEPTH[folder]:
                    found.append(f"{name}:{number}: includes {match[1]}, which lies above it")
                else:
                    uses.setdefault(folder, set()).add(match[1])
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        found.append("these folders include each other: " + ", ".join(error.args[1][1:]))
    return found


if __name__ == "__main__":
    root = pathlib.Path(sys.argv[1]) if sys.argv[1:] else pathlib.Path(__file__).parent.parent
    sys.exit("\n".join(faults(root)) or None)
