import pytest

from rateproof.api.catalogue import TOPICS
from rateproof.api.regenerate import FOLDER, topic_source


@pytest.mark.parametrize("topic", TOPICS)
def test_generated_code_is_not_stale(topic):
    committed = (FOLDER / f"{topic}.py").read_text(encoding="utf-8")
    assert committed == topic_source(topic), "run `make generate`"
