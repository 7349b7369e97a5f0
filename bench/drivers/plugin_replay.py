"""One timed replay for `plugin.py`, in an environment that has both simulators.

Each policy is written twice, with the same steps, so that neither side pays for an adapter.
"""

import json
import os
import sys
import time
from collections import OrderedDict
from heapq import heappop, heappush
from typing import Any

import cuttle
import libcachesim as peer


class Lru(cuttle.Policy):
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


class PeerLru(Lru):
    def peer_insert(self, request: Any) -> None:
        self.order[request.obj_id] = None

    def peer_hit(self, request: Any) -> None:
        self.order.move_to_end(request.obj_id)

    def peer_evict(self, request: Any) -> int:
        return self.order.popitem(last=False)[0]


class Gdsf(cuttle.Policy):
    """Each request adds an entry to the heap, and an object's older entries are skipped."""

    def __init__(self) -> None:
        self.heap: list[tuple[float, int, int, int]] = []
        self.latest: dict[int, tuple[float, int, int, int]] = {}
        self.floor, self.turn = 0.0, 0

    def insert(self, id: int, size: int, now: int) -> None:
        self.turn += 1
        self.latest[id] = entry = (self.floor + 1 / size, self.turn, id, 1)
        heappush(self.heap, entry)

    def hit(self, id: int, size: int, now: int) -> None:
        self.turn += 1
        count = self.latest[id][3] + 1
        self.latest[id] = entry = (self.floor + count / size, self.turn, id, count)
        heappush(self.heap, entry)

    def evict(self, _request: Any = None) -> int:
        while True:
            entry = heappop(self.heap)
            if self.latest.get(entry[2]) is entry:
                self.floor = self.latest.pop(entry[2])[0]
                return entry[2]

    def remove(self, id: int) -> None:
        self.latest.pop(id, None)


class PeerGdsf(Gdsf):
    def peer_insert(self, request: Any) -> None:
        id = request.obj_id
        self.turn += 1
        self.latest[id] = entry = (self.floor + 1 / request.obj_size, self.turn, id, 1)
        heappush(self.heap, entry)

    def peer_hit(self, request: Any) -> None:
        id = request.obj_id
        self.turn += 1
        count = self.latest[id][3] + 1
        self.latest[id] = entry = (self.floor + count / request.obj_size, self.turn, id, count)
        heappush(self.heap, entry)

    peer_evict = Gdsf.evict


class KeyedGdsf(cuttle.KeyedPolicy):
    def key(self, id: int, size: int, now: int, count: int, floor: float) -> float:
        return floor + count / size


def ours(path: str, policy: Any, capacity: int) -> list[float]:
    trace = cuttle.load(path)
    start = time.process_time()
    [row] = cuttle.run(trace, policy, capacity, threads=1).rows
    return [time.process_time() - start, row["hit_ratio"], row["byte_hit_ratio"]]


def theirs(path: str, policy: Any, capacity: int, hashpower: int) -> list[float]:
    reader = peer.TraceReader(path, peer.TraceType.ORACLE_GENERAL_TRACE)
    hooks = [policy.peer_hit, policy.peer_insert, policy.peer_evict, policy.remove]
    make, free = (lambda _: policy()), (lambda _: None)
    cache = peer.PluginCache(capacity, make, *hooks, free, hashpower=hashpower)
    start = time.process_time()
    missed, bytes_missed = cache.process_trace(reader)
    return [time.process_time() - start, 1 - missed, 1 - bytes_missed]


if __name__ == "__main__":
    side, path, name, capacity, hashpower = sys.argv[1:]
    if side == "cuttle":
        replay = ours(path, globals()[name], int(capacity))
    else:
        replay = theirs(path, globals()[f"Peer{name}"], int(capacity), int(hashpower))
    print(json.dumps(replay), flush=True)
    os._exit(0)
