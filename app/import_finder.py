"""Gives the new module under an old path, and lets a module or class answer to an old name. See `released_names`."""

import functools
import importlib
import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from app.released_names import RELEASED


@dataclass(frozen=True)
class _Target:
    """What an old name stands for. An empty `name` means the module itself; `arguments` maps old names to new."""

    module: str
    name: str = ""
    arguments: Mapping[str, str] = field(default_factory=dict)


def current_path(module: str) -> str:
    """Return the path that a released module has now."""
    while module in RELEASED and (moved_to := RELEASED[module].module):
        module = moved_to
    return module


def _parse_target(text: str, module: str) -> _Target:
    path, _, argument_list = text.removesuffix(")").partition("(")
    other_module, _, name = path.rpartition(":")
    arguments = dict(pair.split("=") for pair in argument_list.split(", ") if pair)
    return _Target(current_path(other_module or module), name, arguments)


# By the current path of a module: its old names; and the old members of its classes, as (class, old name, target).
_OLD_NAMES: dict[str, dict[str, _Target | Callable[[], object]]] = {}
_OLD_MEMBERS: dict[str, list[tuple[str, str, _Target]]] = {}
# By module and name: the value from before it was first set through an old name.
_FIRST_VALUES: dict[tuple[str, str], object] = {}


def _index_module_names() -> None:
    for released, now in RELEASED.items():
        module = current_path(released)
        if now.module:
            # For `from package import old_module`.
            package, _, child = released.rpartition(".")
            _OLD_NAMES.setdefault(current_path(package), {})[child] = _Target(module)
        for old, new in now.names.items():
            if "." not in old:
                _OLD_NAMES.setdefault(module, {})[old] = _parse_target(new, module) if isinstance(new, str) else new


def _index_class_members() -> None:
    for released, now in RELEASED.items():
        for old, new in now.names.items():
            class_name, _, member = old.rpartition(".")
            if not class_name or not isinstance(new, str):
                continue
            owner = _Target(current_path(released), class_name)
            while isinstance(renamed := _OLD_NAMES.get(owner.module, {}).get(owner.name), _Target):
                owner = renamed
            _OLD_MEMBERS.setdefault(owner.module, []).append((owner.name, member, _parse_target(new, owner.module)))


def _with_old_arguments(function: Any, arguments: Mapping[str, str]) -> Any:
    """Return `function` so that it takes, and its signature shows, the old names of its arguments."""
    if not arguments:
        return function

    @functools.wraps(function)
    def call(*positional: Any, **named: Any) -> Any:
        return function(*positional, **{arguments.get(name, name): value for name, value in named.items()})

    old_name_of = {new: old for old, new in arguments.items()}
    signature = inspect.signature(function)
    parameters = [each.replace(name=old_name_of.get(name, name)) for name, each in signature.parameters.items()]
    call.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return call


class _ModuleWithOldNames(ModuleType):
    """Reading or setting an old name acts on the new one, so that patching a limit still has its effect."""

    def __getattr__(self, name: str) -> Any:
        old_names = _OLD_NAMES.get(self.__name__, {})
        if name == "__all__" and "__path__" not in vars(self):
            # For `from module import *`.
            return [each for each in {**vars(self), **old_names} if not each.startswith("_")]
        if name not in old_names:
            raise AttributeError(f"module '{self.__name__}' has no attribute '{name}'")
        target = old_names[name]
        if not isinstance(target, _Target):
            return target()
        module = importlib.import_module(target.module)
        return _with_old_arguments(getattr(module, target.name), target.arguments) if target.name else module

    def __setattr__(self, name: str, value: Any) -> None:
        if target := self._forwarded(name):
            module = importlib.import_module(target.module)
            _FIRST_VALUES.setdefault((target.module, target.name), getattr(module, target.name))
            setattr(module, target.name, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if target := self._forwarded(name):
            # Tools that patch a name delete it afterwards if the module did not hold it itself. That undoes the patch.
            if (target.module, target.name) in _FIRST_VALUES:
                value = _FIRST_VALUES.pop((target.module, target.name))
                setattr(importlib.import_module(target.module), target.name, value)
        else:
            super().__delattr__(name)

    def _forwarded(self, name: str) -> _Target | None:
        target = _OLD_NAMES.get(self.__name__, {}).get(name)
        return target if isinstance(target, _Target) and target.name and name not in vars(self) else None


@dataclass(frozen=True)
class _OldMember:
    """A descriptor that gives a class's method or attribute under its old name."""

    target: _Target

    def __get__(self, instance: object, owner: type) -> Any:
        member = getattr(owner if instance is None else instance, self.target.name)
        return _with_old_arguments(member, self.target.arguments)

    def __set__(self, instance: object, value: object) -> None:
        setattr(instance, self.target.name, value)


class _MovedModuleLoader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        # The import system returns whatever stands under the old path afterwards, so both paths give one module.
        sys.modules[module.__name__] = importlib.import_module(current_path(module.__name__))


class _OldNamesLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        module.__class__ = _ModuleWithOldNames
        for class_name, old, target in _OLD_MEMBERS.get(module.__name__, []):
            setattr(getattr(module, class_name), old, _OldMember(target))


class _ReleasedNamesFinder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if current_path(name) != name:
            return ModuleSpec(name, _MovedModuleLoader())
        if name not in _OLD_NAMES and name not in _OLD_MEMBERS:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _OldNamesLoader(name, spec.origin)
        return spec


def install() -> None:
    """Make the released paths and names importable. The package does this when it is first imported."""
    _index_module_names()
    _index_class_members()
    sys.meta_path.insert(0, _ReleasedNamesFinder())
