"""Load and run derivation files. The built-in ones come through here too."""

import hashlib
import importlib.util
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from rateproof.common.errors import InputError
from rateproof.proof.derivations.derivation import Recipe
from rateproof.proof.derivations.records import Record
from rateproof.proof.judge.decide import DEFAULT_TIME_LIMIT
from rateproof.proof.language.claims import InternalError

_PREFIX = "_rateproof_"


class _FreshLoader(SourceFileLoader):
    """Skips the bytecode cache, which misses an edit of equal length within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


class _Neighbours(MetaPathFinder):
    """Finds a derivation file's neighbours, by relative or plain imports, and reads them anew."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.plainly_imported: list[str] = []

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if path is None and name not in sys.stdlib_module_names:
            spec = PathFinder.find_spec(name, [*sys.path, str(self.folder)])
            if not (spec and spec.origin and Path(spec.origin).resolve().parent == self.folder):
                return None
            self.plainly_imported.append(name)
        elif name.startswith(_PREFIX):
            spec = PathFinder.find_spec(name, path)
        else:
            return None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _FreshLoader(name, spec.loader.path)
        return spec


def load(path: Path, *, reuse: bool = False) -> list[Recipe]:
    """Run the Python file at `path` and return the derivations that it defines, in order.

    ``from .model import x`` and ``from model import x`` both reach a neighbouring file. Files are
    read anew each time, unless `reuse` says that they have not changed.
    """
    if not path.is_file():
        raise InputError(f"{path} does not exist.")
    path = path.resolve()
    package = _PREFIX + hashlib.sha256(bytes(path.parent)).hexdigest()[:12]
    if not reuse:
        importlib.invalidate_caches()
        for loaded in [name for name in sys.modules if name.partition(".")[0] == package]:
            del sys.modules[loaded]
    if package not in sys.modules:
        folder = ModuleSpec(package, None, is_package=True)
        folder.submodule_search_locations = [str(path.parent)]
        sys.modules[package] = importlib.util.module_from_spec(folder)
    name = f"{package}.{path.stem.replace('.', '_')}"
    if name not in sys.modules:
        loader = _FreshLoader(name, str(path))
        module = importlib.util.module_from_spec(ModuleSpec(name, loader, origin=str(path)))
        module.__file__ = str(path)
        sys.modules[name] = module
        try:
            with _running(path):
                loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    recipes = (item for item in vars(sys.modules[name]).values() if isinstance(item, Recipe))
    return list(dict.fromkeys(item for item in recipes if item.function.__module__ == name))


def run(recipe: Recipe, time_limit: float = DEFAULT_TIME_LIMIT) -> Record:
    """Run a derivation; an error in it points at its author's own line."""
    with _running(Path(recipe.function.__code__.co_filename)):
        return recipe.run(time_limit)


@contextmanager
def _running(path: Path) -> Iterator[None]:
    """Run code from `path`. What it prints must not mix with a command's output."""
    neighbours = _Neighbours(path.parent)
    sys.meta_path.insert(0, neighbours)
    try:
        with _blaming(path), redirect_stdout(sys.stderr):
            yield
    finally:
        sys.meta_path.remove(neighbours)
        for name in neighbours.plainly_imported:
            sys.modules.pop(name, None)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except InternalError:
        raise
    except SyntaxError as error:
        place = f"{error.filename or path}, line {error.lineno}"
        raise InputError(f"{place}: {error.msg}\n    {(error.text or '').strip()}") from error
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if Path(frame.filename).parent == path.parent]
        problem = (
            str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        )
        if not own:
            raise InputError(f"{path}: {problem}") from error
        place = f"{own[-1].filename}, line {own[-1].lineno}"
        raise InputError(f"{place}: {problem}\n    {own[-1].line}") from error
