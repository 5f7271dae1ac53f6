"""A controller that learns how busy each class is, beside the max-min policy.

    python3 learn.py
"""

import math
from collections.abc import Sequence

import holdfast

LINK = {
    "link": {"capacity": 10},
    "class": [
        {"name": "narrow", "size": 1, "arrival_rate": ["2/min", "8/min"], "mean_holding": "1min"},
        {"name": "wide", "size": 5, "weight": 10, "arrival_rate": ["0.2/min", "12/min"],
         "mean_holding": "1min"},
    ],
    "policy": [{"kind": "maxmin"}],
    "regime": [{"kind": "slow", "dwell": "2h"}],
}


class Learner:
    """Keeps the link for the wide calls, which earn more, while enough of them come to fill it."""

    MEMORY = 300.0  # seconds

    def __init__(self) -> None:
        self.wide_per_second = 0.0
        self.last_time = 0.0

    def offer(self, time: float, name: str, calls: Sequence[int]) -> bool:
        self.wide_per_second *= math.exp((self.last_time - time) / self.MEMORY)
        self.last_time = time
        if name == "wide":
            self.wide_per_second += 1 / self.MEMORY
            return True
        return self.wide_per_second < 1.5 / 60


if __name__ == "__main__":
    print(holdfast.compare(LINK, controllers={"learner": Learner}))
