from .budget import DEFAULT_MEMORY_MB, Budget, BudgetSpent, clock, interrupted
from .cluster import Cluster, ClusterUnusable
from .wide_floats import TINY, as_decimal, decimals, may_underflow, rounded
from .workers import hire_ahead, isolated, stream

__all__ = [
    "DEFAULT_MEMORY_MB",
    "TINY",
    "Budget",
    "BudgetSpent",
    "Cluster",
    "ClusterUnusable",
    "as_decimal",
    "clock",
    "decimals",
    "hire_ahead",
    "interrupted",
    "isolated",
    "may_underflow",
    "rounded",
    "stream",
]
