"""Calls that wait for a worker, and how they are packed into tasks."""

import itertools
import threading
from collections import deque
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from .calls import Call
from .hardware import Hardware


class Order(NamedTuple):
    call: Call[Any]
    asker: Any
    place: int
    """Who wants the answer, and which of their calls this is."""
    task_seconds: float = 0.0
    """The modelled work from which a task that begins with this call is long enough."""


Task = list[Order]
"""Calls of one kind that go to a thread or a worker together."""


class Waiting:
    """Threads may share it. The oldest call goes first, and takes along others of its kind, whoever asked for them."""

    def __init__(self) -> None:
        self._by_kind: dict[Hashable, deque[tuple[int, Order]]] = {}
        self._numbers, self._lock = itertools.count(), threading.Lock()

    def add(self, orders: Iterable[Order]) -> None:
        """A tile lasts as long as its slowest lane, so neighbours in cost go together, the dearest first."""
        with self._lock:
            for order in sorted(orders, key=lambda order: -order.call.lane_cost):
                self._by_kind.setdefault(order.call.kind, deque()).append((next(self._numbers), order))

    def take(self, hardware: Hardware, at_least: float = 0.0) -> Task:
        """A task that is long enough ends where the next call would open a new tile. It is empty if nothing waits."""
        with self._lock:
            if not self._by_kind:
                return []
            kind, orders = min(self._by_kind.items(), key=lambda item: item[1][0][0])
            task = [first := orders.popleft()[1]]
            try:
                width = first.call.tile_lanes(hardware) * len(hardware.devices)
            except Exception:  # running the call raises it again, where it becomes the answer
                width = 1
            lanes, cost, enough = first.call.lanes, first.call.cost, max(first.task_seconds, at_least)
            while orders and (cost < enough or orders[0][1].call.lanes <= -lanes % width):
                task.append(order := orders.popleft()[1])
                lanes, cost = lanes + order.call.lanes, cost + order.call.cost
            if not orders:
                del self._by_kind[kind]
            return task

    def clear(self) -> None:
        with self._lock:
            self._by_kind.clear()
