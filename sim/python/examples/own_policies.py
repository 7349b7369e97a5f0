"""Two policies written in Python, beside those that ship.

python own_policies.py access.log
"""

import sys
from collections import OrderedDict
from dataclasses import dataclass

import cuttle


class Lru(cuttle.Policy):
    """Keeps an order of its own."""

    def __init__(self) -> None:
        self.order: OrderedDict[int, None] = OrderedDict()

    def insert(self, id: int, size: int, now: int) -> None:
        self.order[id] = None

    def hit(self, id: int, size: int, now: int) -> None:
        self.order.move_to_end(id)

    def evict(self) -> int:
        return self.order.popitem(last=False)[0]

    def remove(self, id: int) -> None:
        del self.order[id]


@dataclass
class Greedy(cuttle.KeyedPolicy):
    """Gives only a key. With a power of 1, this is GDSF."""

    power: float = 1

    def key(self, id: int, size: int, now: int, count: int, floor: float) -> float:
        return floor + float(count**self.power) / size


if __name__ == "__main__":
    print(cuttle.run(sys.argv[1:], [Lru, "lru", Greedy(), Greedy(power=3), "gdsf"], "10%"))
