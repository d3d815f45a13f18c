"""The 95% interval of a mean, by Student's t."""

import math
import statistics
from collections.abc import Collection

from scipy.special import stdtrit


def half_width(values: Collection[float]) -> float:
    """t(0.975, n − 1) · s / √n, for two or more independent values."""
    n = len(values)
    return float(stdtrit(n - 1, 0.975) * statistics.stdev(values) / math.sqrt(n))
