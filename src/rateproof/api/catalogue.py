"""Find derivations by topic, id or file."""

import os
from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

from rateproof.common.errors import InputError
from rateproof.proof.derivations.derivation import Recipe
from rateproof.proof.derivations.loader import load

TOPICS = (
    "feedback",
    "equalisation",
    "credibility",
    "experience",
    "tariffs",
    "selection",
    "contingencies",
    "buhlmann",
    "reserving",
    "ruin",
)

Target = str | os.PathLike[str]

_CHECKOUT = Path(__file__).parents[3] / "derivations"
_INSTALLED = Path(__file__).parents[1] / "_derivations"
FOLDER = _INSTALLED if _INSTALLED.is_dir() else _CHECKOUT


def mathematics(topic: str) -> list[Recipe]:
    """A topic's derivations without its printed figures, which need the generated code."""
    return _load_folder(FOLDER / topic)


def find(targets: Iterable[Target]) -> list[Recipe]:
    """The derivations that topics, ids and `.py` files name; every built-in one for none."""
    named = dict.fromkeys(os.fspath(target) for target in targets) or TOPICS
    recipes = list(dict.fromkeys(recipe for target in named for recipe in _find(target)))
    for id, count in Counter(recipe.id for recipe in recipes).items():
        if count > 1:
            raise InputError(f"{count} derivations have the id '{id}'. Give each its own.")
    return recipes


def _find(target: str) -> list[Recipe]:
    if target in TOPICS:
        return mathematics(target) + _load_folder(FOLDER / "published" / target)
    if target.endswith(".py") or ".py:" in target:
        path, _, id = target.rpartition(":") if ".py:" in target else (target, "", "")
        recipes = load(Path(path))
        if not recipes:
            raise InputError(f"{path} has no function marked with @derivation.")
        return _by_id(id, recipes) if id else recipes
    topic = target.partition(".")[0]
    if topic not in TOPICS:
        raise InputError(
            f"'{target}' is no topic, built-in id or .py file. The topics are {', '.join(TOPICS)}. "
            "For one derivation of your own, write FILE.py:ID."
        )
    return _by_id(target, _find(topic))


def _by_id(id: str, recipes: list[Recipe]) -> list[Recipe]:
    if found := [recipe for recipe in recipes if recipe.id == id]:
        return found
    nearest = get_close_matches(id, [recipe.id for recipe in recipes], cutoff=0)
    raise InputError(f"No derivation has the id '{id}'. The nearest are {', '.join(nearest)}.")


def _load_folder(folder: Path) -> list[Recipe]:
    """In the order of the folder's `contents.txt`, and then of the alphabet."""
    contents = folder / "contents.txt"
    listed = contents.read_text(encoding="utf-8").split() if contents.is_file() else []
    paths = dict.fromkeys([*(folder / f"{x}.py" for x in listed), *sorted(folder.glob("*.py"))])
    return [recipe for path in paths for recipe in load(path, reuse=True)]
