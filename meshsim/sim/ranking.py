"""A sort that kernels can use, since it allocates nothing."""

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Floats, Ints


@kernel
def rank(items: Ints, count: int, weight: Floats) -> None:
    """Shell-sort the first `count` items: highest `weight[item]` first, then lowest item."""
    gap = 1
    while gap < count // 3:
        gap = 3 * gap + 1
    while gap:
        for unsorted in range(gap, count):
            item, at = items[unsorted], unsorted
            while at >= gap:
                ahead = items[at - gap]
                if weight[ahead] > weight[item] or (weight[ahead] == weight[item] and ahead < item):
                    break
                items[at] = ahead
                at -= gap
            items[at] = item
        gap //= 3
