"""A resource that must not cross into another process, nor serve two threads at once."""

import os
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class PerProcess(Generic[T]):
    """Makes its value on first use. A pickle leaves the value out, and a fork drops it beforehand.

    A child cannot even free its parent's decoder, for that waits for threads which it lacks.
    """

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._value: T | None = None
        self._lock = threading.Lock()
        with _registry_lock:
            _registry.add(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return PerProcess, (self._make,)

    @contextmanager
    def use(self) -> Iterator[T]:
        with self._lock:
            if self._value is None:
                self._value = self._make()
            try:
                yield self._value
            except BaseException:
                self._value = None  # It may have been left half-way.
                raise


_registry: weakref.WeakSet[PerProcess[Any]] = weakref.WeakSet()
_registry_lock = threading.Lock()


def _before_fork() -> None:
    _registry_lock.acquire()
    for resource in _registry:
        resource._lock.acquire()
        resource._value = None


def _after_fork() -> None:
    for resource in _registry:
        resource._lock.release()
    _registry_lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork
    )
