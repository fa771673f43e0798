import pytest

from rateproof.catalogue import TOPICS
from rateproof.regenerate import COMMON, FOLDER, topic_source


@pytest.mark.parametrize("name", [*COMMON, *TOPICS])
def test_generated_code_is_not_stale(name):
    committed = (FOLDER / f"{name}.py").read_text(encoding="utf-8")
    assert committed == (COMMON.get(name) or topic_source(name)), "run `make generate`"
