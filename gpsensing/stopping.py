"""Turns Ctrl-C into a flag, so that a survey ends between two steps and keeps its result."""

import signal

INTERRUPTED = 130  # the shell's exit status after Ctrl-C


class Stopping:
    def __init__(self) -> None:
        self.asked = False
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), self._ask)

    def _ask(self, *_: object) -> None:
        self.asked = True
