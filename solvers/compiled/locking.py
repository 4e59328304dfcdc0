"""Shields compiled libraries from threads, and keeps them from losing a Ctrl-C."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

# CasADi's symbols count references without a lock, and IPOPT's linear solver has global state.
LOCK = threading.RLock()
if hasattr(os, "register_at_fork"):
    # A child must not inherit the lock, or IPOPT's state, from the middle of another thread's work.
    os.register_at_fork(
        before=LOCK.acquire, after_in_parent=LOCK.release, after_in_child=LOCK.release
    )

_T = TypeVar("_T")


@contextmanager
def deferred_interrupt() -> Iterator[None]:
    """Hold a Ctrl-C back until this short block ends."""
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return
    pressed: list[int] = []
    signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if pressed:
            previous(signal.SIGINT, None)


def kept(store: dict[str, Any], key: str, build: Callable[[], _T]) -> _T:
    """What is stored under `key`; it is built under LOCK when it is first needed."""
    with LOCK:
        if key not in store:
            with deferred_interrupt():
                store[key] = build()
        return store[key]


class compiled(Generic[_T]):
    """A property that is worked out once, under LOCK.

    `functools.cached_property` has a lock of its own in Python 3.11, and two locks can deadlock.
    """

    def __init__(self, build: Callable[[Any], _T]) -> None:
        self._build, self.__doc__ = build, build.__doc__

    def __get__(self, owner: Any, kind: type | None = None) -> _T:
        return kept(vars(owner), self._build.__name__, lambda: self._build(owner))
