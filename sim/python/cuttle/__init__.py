"""Replays web cache logs and traces through replacement policies and models of real servers.

    trace = cuttle.load("access.log.gz")
    cuttle.run(trace, policy=["lru", "gdsf"], size="10%").to_pandas()

Each function is the command of the same name in the program `cuttle`, and gives the same counts.
Its keywords are that command's flags: `--max-object-size 1MB` is `max_object_size="1MB"`.
"""

from ._answers import Advice, Analysis, Answer, Curves, Figure, Report, Results, Search
from ._calls import CuttleWarning
from ._native import VERSION
from ._policy import KeyedPolicy, Policy, policies
from ._questions import advise, analyze, curve, replicate, report, run, threshold
from ._trace import Trace, generate, load

__version__ = VERSION

__all__ = [
    "Advice",
    "Analysis",
    "Answer",
    "Curves",
    "CuttleWarning",
    "Figure",
    "KeyedPolicy",
    "Policy",
    "Report",
    "Results",
    "Search",
    "Trace",
    "advise",
    "analyze",
    "curve",
    "generate",
    "load",
    "policies",
    "replicate",
    "report",
    "run",
    "threshold",
]
