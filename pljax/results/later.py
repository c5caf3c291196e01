"""Fields of a result that are worked out when they are first read. Most words of a large batch never are."""

from collections.abc import Callable
from typing import Any


class Later:
    """Work that is put off. All copies of a result share it, so it is done once."""

    __slots__ = ("_result", "_work")

    def __init__(self, work: Callable[[], Any]) -> None:
        self._work: Callable[[], Any] | None = work

    def result(self) -> Any:
        if (work := self._work) is not None:
            self._result, self._work = work(), None
        return self._result


class LazyFields:
    """It stands for several fields, each of which is its attribute of that name. Those need no kernel."""

    __slots__ = ()


class _OnDemand:
    def __init__(self, default: Any) -> None:
        self._default = default

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, result: Any, _: type) -> Any:
        if result is None:
            return self._default
        if isinstance(value := vars(result)[self._name], Later):
            result._receive(self._name, value.result())
        elif isinstance(value, LazyFields):
            vars(result)[self._name] = getattr(value, self._name)
        return vars(result)[self._name]

    def __set__(self, result: Any, value: Any) -> None:
        vars(result)[self._name] = value


def on_demand(default: Any = None) -> Any:
    """A field that may be given as a ``Later`` or a ``LazyFields``."""
    return _OnDemand(default)
