"""Being told to end is like Ctrl+C: drafts and temporary files are cleared away."""

import signal
import sys


def end_gently() -> None:
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
