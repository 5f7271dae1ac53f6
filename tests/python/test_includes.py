import pathlib
import subprocess
import sys

import pytest

SCRIPT = pathlib.Path(__file__).parents[2] / "tools" / "check-includes.py"


@pytest.mark.parametrize("includes, fault", [
    ({"sim/engine": "controller/link", "controller/plan": "controller/adaptive"}, ""),
    ({"controller/link": "controller/product"}, "a.cpp:1: includes controller/product, which lies"),
    ({"sim/engine": "tests/support"}, "includes tests/support"),
    ({"controller/plan": "controller/adaptive", "controller/adaptive": "controller/plan"},
     "include each other"),
    ({"sim/new": "sim/engine"}, "has no floor"),
])
def test_includes_must_point_down(tmp_path, includes, fault):
    for folder, included in includes.items():
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "a.cpp").write_text(f'#include "{included}/b.hpp"\n')
    run = subprocess.run([sys.executable, SCRIPT, tmp_path], capture_output=True, text=True)
    assert run.returncode == (1 if fault else 0)
    assert fault in run.stderr
