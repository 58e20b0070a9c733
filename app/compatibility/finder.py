"""Makes `import` follow the table of moved modules and names.

Every child process imports this, so it loads nothing else until an old name is asked for.
"""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from app.compatibility.moved import MODULES, NAMES

_PACKAGES = {old.rpartition(".")[0] for old in MODULES}


class Finder:
    """An entry of `sys.meta_path`, which Python asks before it looks for a module's file."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, _target: object = None
    ) -> ModuleSpec | None:
        if name in MODULES:
            return ModuleSpec(name, _MovedModuleLoader())  # type: ignore[arg-type]
        if (name in NAMES or name in _PACKAGES) and (spec := PathFinder.find_spec(name, path)):
            spec.loader = _OldNamesLoader(spec.loader)  # type: ignore[assignment]
            return spec
        return None


class _MovedModuleLoader:
    """Makes the old path an alias of the moved module, so that no class is defined twice."""

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MODULES[module.__name__])


class _OldNamesLoader:
    """Loads a module as usual, and then gives it back the names that have left it."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        homes = NAMES.get(module.__name__, {})

        def old_name(name: str) -> object:
            if name in homes:
                return getattr(import_module(homes[name]), name)
            if f"{module.__name__}.{name}" in MODULES:
                return import_module(f"{module.__name__}.{name}")
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = old_name
        for name, home in homes.items():
            owner, _, method = name.rpartition(".")
            if owner:
                setattr(getattr(module, owner), method, _method(home, method))


def _method(home: str, name: str) -> Callable[..., object]:
    return lambda *arguments, **keywords: getattr(import_module(home), name)(*arguments, **keywords)
