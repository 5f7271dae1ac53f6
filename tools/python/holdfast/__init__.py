"""Admission policies and capacities with proven bounds, for a link with uncertain rates.

    result = holdfast.run("link.toml", capacity=20)
    result["policies"]["maxmin"]["independent"]["min"]

Each function does what the program's command of that name does, and returns its JSON as a dict.
"""

from ._commands import (HoldfastWarning, adaptive_controller, compare, export, fit, plan, replay,
                        run, schedule, size, solve)
from ._native import AdaptiveController, Policy, __version__
from ._result import Result

__all__ = ["AdaptiveController", "HoldfastWarning", "Policy", "Result", "__version__",
           "adaptive_controller", "compare", "export", "fit", "plan", "replay", "run", "schedule",
           "size", "solve"]
