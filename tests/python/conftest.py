import json
import os
import subprocess
from pathlib import Path

import pytest

SCENARIOS = Path(__file__).parents[2] / "scenarios"


@pytest.fixture
def scenarios():
    return SCENARIOS


@pytest.fixture
def link():
    return {
        "name": "Voice and video",
        "link": {"capacity": 16},
        "class": [
            {"name": "voice", "arrival_rate": "30/min", "mean_holding": "1min"},
            {"name": "video", "size": 4, "arrival_rate": "1/min", "mean_holding": 240, "weight": 5},
        ],
        "uncertainty": {"percent": 50},
        "simulation": {"precision": 0.02},
    }


@pytest.fixture
def program():
    """Runs the program, and returns its JSON without the timing, or its message."""
    def run(*words):
        done = subprocess.run([os.environ["HOLDFAST"], *map(str, words), "--json"],
                              capture_output=True, text=True)
        if done.returncode != 0:
            return done.stderr.removeprefix("holdfast: ").strip()
        return {key: value for key, value in json.loads(done.stdout).items() if key != "timing"}
    return run
