"""Load and run derivation files. The built-in ones come through here too."""

import hashlib
import importlib.util
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType

from rateproof.errors import InputError
from rateproof.proof.claims import InternalError
from rateproof.proof.decide import DEFAULT_TIME_LIMIT
from rateproof.proof.derivation import Recipe
from rateproof.proof.records import Record


class _FreshLoader(SourceFileLoader):
    """Skips the bytecode cache, which misses an edit of equal length within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


def load(path: Path, *, reuse: bool = False) -> list[Recipe]:
    """Run the Python file at `path` and return the derivations that it defines, in order.

    Its folder acts as a package, so ``from .model import x`` reaches a neighbouring file. Files are
    read anew each time, unless `reuse` says that they have not changed.
    """
    if not path.is_file():
        raise InputError(f"{path} does not exist.")
    path = path.resolve()
    package = "_rateproof_" + hashlib.sha256(bytes(path.parent)).hexdigest()[:12]
    if not reuse:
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
            with _blaming(path):
                loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    recipes = (item for item in vars(sys.modules[name]).values() if isinstance(item, Recipe))
    return list(dict.fromkeys(item for item in recipes if item.function.__module__ == name))


def run(recipe: Recipe, time_limit: float = DEFAULT_TIME_LIMIT) -> Record:
    """Run a derivation; an error in it points at its author's own line."""
    with _blaming(Path(recipe.function.__code__.co_filename)):
        return recipe.run(time_limit)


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
