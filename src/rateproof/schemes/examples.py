"""The schemes that ship as worked examples."""

from importlib.resources import files

from rateproof.common.errors import require_choice

EXAMPLES = ("dufresne", "balzer-benjamin", "taylor")


def example(name: str = "dufresne") -> str:
    """The equations of a worked example, as the text of a file.

    Parameters
    ----------
    name
        ``"dufresne"``, a pension fund with random returns; ``"balzer-benjamin"``, delayed profit
        feedback; or ``"taylor"``, the slow rule of `rateproof.feedback`.
    """
    file = f"{require_choice('The example', name, EXAMPLES).replace('-', '_')}.txt"
    return (files("rateproof") / "data" / "schemes" / file).read_text(encoding="utf-8")
