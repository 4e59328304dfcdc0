"""Runs a compiled solver in a child process, so that a crash or a hang costs one attempt only.

The child is forked, since neither a compiled region nor a user's function can be pickled.
"""

import ctypes
import faulthandler
import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any, TypeVar

from pyomo.common import dependencies

from tradecredit.solvers.backends.base import flush, log_to_stderr, silenced
from tradecredit.solvers.compiled.locking import LOCK, deferred_interrupt

CAN_FORK = hasattr(os, "fork")
# Seconds past its time in which a solver may still stop by itself, and hand back its point.
_GRACE = 2.0
# A longer wait would overflow the system's count of milliseconds.
_LONGEST_WAIT = 2e6
_PR_SET_PDEATHSIG = 1

_T = TypeVar("_T")


class NoAnswer(Exception):
    """The solver's process crashed, hung or could not start."""


def isolated(work: Callable[[], _T], seconds: float, verbose: bool) -> _T:
    """What `work` returns or raises within `seconds`. Whatever else it changes is lost."""
    if not CAN_FORK:
        with log_to_stderr() if verbose else silenced():
            return work()
    # Otherwise both processes would write what is buffered.
    flush()
    pid, answer, status = None, None, 0
    # No other thread can fork under the lock, so only our child can hold the pipe open.
    with LOCK:
        reader, writer = Pipe(duplex=False)
        try:
            with deferred_interrupt(), warnings.catch_warnings():
                # Python 3.12 warns of other threads' locks; LOCK keeps them out of our libraries.
                warnings.simplefilter("ignore", DeprecationWarning)
                pid = os.fork()
                # In both processes, so that the group exists whichever runs first.
                with suppress(OSError):
                    os.setpgid(pid, pid)
            if pid == 0:
                writer.send(_in_child(work, verbose))
            else:
                writer.close()
                if not reader.poll(max(seconds, 0) + _GRACE if seconds < _LONGEST_WAIT else None):
                    raise NoAnswer("the solver ran past its time limit, and was stopped")
                with suppress(EOFError):
                    answer = reader.recv()
        except OSError as error:
            raise NoAnswer(f"the solver's process failed ({error})") from error
        finally:
            if pid == 0:
                # The child must never go on into the caller's code, or run its exit handlers.
                os._exit(0)
            if pid:
                status = _end(pid)
            reader.close()
            writer.close()
    if answer is None:
        cause = signal.strsignal(-status) if status < 0 else "it ended without an answer"
        raise NoAnswer(f"the solver crashed ({cause})")
    result, raised = answer
    if raised is not None:
        raise raised
    return result


def _in_child(work: Callable[[], Any], verbose: bool) -> tuple[Any, BaseException | None]:
    import resource

    # The parent's garbage may own files, which collecting it here would flush or delete.
    gc.freeze()
    faulthandler.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform == "linux":
        # A parent that is killed cannot end its child.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # Pyomo shares this lock between processes, so a child that died with it would block them all.
    dependencies.capture_output_lock = threading.Lock()
    # Another thread may have been in the middle of a write, and so hold the old streams' locks.
    _kept = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = (os.fdopen(stream, "w", closefd=False) for stream in (1, 2))
    try:
        with log_to_stderr() if verbose else silenced():
            return work(), None
    except BaseException as error:
        return None, error


def _end(pid: int) -> int:
    """Kill the child and whatever it has started. Gives its exit code, or 0 if that is lost."""
    with deferred_interrupt():
        for target in (-pid, pid):
            with suppress(OSError):
                os.kill(target, signal.SIGKILL)
        # Where SIGCHLD is ignored, the system has already reaped it.
        with suppress(ChildProcessError):
            return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    return 0
