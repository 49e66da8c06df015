"""Ctrl+C and being told to end both unwind the program, so that drafts and temporary files are cleared away."""

import signal
import sys

_heard: list[int] = []


def end_gently() -> None:
    usual = (signal.SIG_DFL, signal.default_int_handler)
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) in usual:
            signal.signal(getattr(signal, name), _end)


def _end(number: int, _: object) -> None:
    _heard.append(number)
    go_on()


def go_on() -> None:
    """Exit if that was asked for. A kernel or an import may have turned the first exit into an error of its own."""
    if _heard:
        sys.exit(128 + _heard[0])
