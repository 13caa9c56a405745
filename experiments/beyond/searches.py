"""The searches that are compared on the gold standard, as arguments of MDAG."""

from typing import Any

SEARCHES: dict[str, dict[str, Any]] = {
    "greedy": {"search": "greedy"},
    "greedy_restarts": {"search": "greedy", "search_restarts": 10},
    "order": {"search": "order"},
    "defaults": {},
}
LABELS = {
    "paper": "The paper's protocol (greedy)",
    "greedy": "Greedy",
    "greedy_restarts": f"Greedy, {SEARCHES['greedy_restarts']['search_restarts']} restarts",
    "order": "Order",
    "defaults": "Exact (the default at this size)",
}
