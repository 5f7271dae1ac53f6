"""The scenarios that the tests export."""

SIZES = {"voice": 1, "video": 3, "data": 2}


def link(policy, capacity=9, sizes=SIZES):
    return {"link": {"capacity": capacity}, "uncertainty": {"percent": 20}, "policy": [policy],
            "solver": {"dependent": False},
            "class": [{"name": name, "size": size, "arrival_rate": 3, "mean_holding": 1,
                       "weight": size ** 1.3} for name, size in sizes.items()]}


def queue(time_out, **more):
    return {"link": {"capacity": 4}, "policy": [{"kind": "admit-all"}],
            "class": [{"name": name, "size": 2, "arrival_rate": 1, "mean_holding": 1,
                       "mean_patience": time_out, "patience": {"law": "deterministic"},
                       "priority": priority} | more
                      for priority, name in enumerate(["low", "high"])]}
