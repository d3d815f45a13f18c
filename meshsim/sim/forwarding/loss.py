"""How many packets a lossy hop loses, in a time that does not grow with their number.

Numba's `Generator.binomial` will not do: its draws are not always NumPy's, and in 0.60 it can hang.
"""

import math

from numpy.random import Generator

from meshsim.jit.compiled import kernel


@kernel
def binomial(random: Generator, trials: int, chance: float) -> int:
    """An exact draw of the successes in so many trials, for 0 < `chance` < 1."""
    rare = min(chance, 1 - chance)
    count = _by_gaps(random, trials, rare) if trials * rare < 10 else _by_btrs(random, trials, rare)
    return count if rare == chance else trials - count


@kernel
def _by_gaps(random: Generator, trials: int, p: float) -> int:
    """Step from one success to the next, over geometric gaps."""
    count, left = -1, float(trials)
    while left >= 0:
        gap = math.log(1 - random.random()) / math.log1p(-p)
        left -= math.floor(min(gap, left)) + 1
        count += 1
    return count


@kernel
def _by_btrs(random: Generator, n: int, p: float) -> int:
    """Transformed rejection, for p ≤ ½ and np ≥ 10.

    W. Hörmann, "The generation of binomial random variates", J. Stat. Comput. Simul. 46 (1993).
    """
    deviation, mode = math.sqrt(n * p * (1 - p)), math.floor((n + 1) * p)
    b = 1.15 + 2.53 * deviation
    a = -0.0873 + 0.0248 * b + 0.01 * p
    while True:
        u, v = random.random() - 0.5, 1 - random.random()
        margin = 0.5 - abs(u)
        k = math.floor((2 * a / max(margin, 1e-9) + b) * u + n * p + 0.5)
        if 0 <= k <= n:
            hat = (2.83 + 5.1 / b) * deviation / (a / (margin * margin) + b)
            at_mode = math.lgamma(mode + 1.0) + math.lgamma(n - mode + 1.0)
            at_k = math.lgamma(k + 1.0) + math.lgamma(n - k + 1.0)
            if math.log(v * hat) <= at_mode - at_k + (k - mode) * math.log(p / (1 - p)):
                return k
