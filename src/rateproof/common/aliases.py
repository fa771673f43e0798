"""Other names under which modules can be imported, for programs and pickles that use them."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_COMMON = ("errors", "isolation", "plotting", "printable", "progress", "results")
_API = ("catalogue", "checking", "exporting", "regenerate", "testing", "verification")
HOMES = {
    **{f"rateproof.{name}": f"rateproof.common.{name}" for name in _COMMON},
    **{f"rateproof.{name}": f"rateproof.api.{name}" for name in _API},
}


class Aliases:
    """An import hook that answers an alias with the module itself, and loads nothing earlier."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in HOMES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(HOMES[module.__name__])
