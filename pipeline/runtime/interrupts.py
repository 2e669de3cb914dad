"""Ctrl-C that ends a command, whichever library it lands in."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_SECONDS_TO_REPEAT = 0.05


@contextmanager
def reliable_ctrl_c() -> Iterator[None]:
    """After Ctrl-C the block ends with ``KeyboardInterrupt``.

    Python drops an interrupt that lands in a callback, such as those of Numba's compiler, so it is repeated.
    And an interrupted import or compilation may fail with any error, which then stands for the interrupt.
    """
    pressed, show_others = threading.Event(), sys.unraisablehook

    def interrupt(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    def repeat(dropped: Any) -> None:
        if dropped.exc_type is KeyboardInterrupt:
            timer = threading.Timer(_SECONDS_TO_REPEAT, _thread.interrupt_main)
            restore.callback(timer.cancel)
            timer.start()
        elif not pressed.is_set():
            show_others(dropped)

    with ExitStack() as restore:
        if _takes_ctrl_c():
            restore.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
            restore.callback(setattr, sys, "unraisablehook", show_others)
            sys.unraisablehook = repeat
        try:
            yield
        except Exception as error:
            if pressed.is_set():
                raise KeyboardInterrupt from error
            raise


def _takes_ctrl_c() -> bool:
    """A background job ignores it."""
    return (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
