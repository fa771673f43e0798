import pytest

from rateproof.api.regenerate import FOLDER, GENERATED, topic_source


@pytest.mark.parametrize("topic", GENERATED)
def test_generated_code_is_not_stale(topic):
    committed = (FOLDER / f"{topic}.py").read_text(encoding="utf-8")
    assert committed == topic_source(topic), "run `make generate`"
