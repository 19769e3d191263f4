"""Things chosen by name: ours, and those that other packages add by entry point."""

from importlib import import_module
from importlib.metadata import entry_points
from typing import Any

from gpsensing.errors import InputError


class Registry:
    """Maps names to "module:attribute", and imports each only when it is asked for."""

    def __init__(self, kind: str, built_in: dict[str, str]) -> None:
        self._kind = kind
        self._built_in = built_in

    def _added(self) -> dict[str, Any]:
        return {entry.name: entry for entry in entry_points(group=f"gpsensing.{self._kind}s")}

    def names(self) -> list[str]:
        return list({**self._built_in, **self._added()})

    def load(self, name: str) -> Any:
        if name in self._built_in:
            module, attribute = self._built_in[name].split(":")
            return getattr(import_module(module), attribute)
        if entry := self._added().get(name):
            return entry.load()
        raise InputError(f"unknown {self._kind} {name!r}; choose from {', '.join(self.names())}")
