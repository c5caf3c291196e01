"""Fields of a result that are worked out when they are first read. Most words of a large batch never are."""

from collections.abc import Callable
from functools import partial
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


class _Quick(Later):
    """It needs no kernel, so a pickle holds the value, and not the tables of a whole block."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return _itself, (self.result(),)


def _itself(value: Any) -> Any:
    return value


def read_from(source: object, *names: str) -> dict[str, Any]:
    """Fields of a result, each of which will be the attribute of that name."""
    return {name: _Quick(partial(getattr, source, name)) for name in names}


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
        return vars(result)[self._name]

    def __set__(self, result: Any, value: Any) -> None:
        vars(result)[self._name] = value


def on_demand(default: Any = None) -> Any:
    """A field that may be given as ``Later``."""
    return _OnDemand(default)
