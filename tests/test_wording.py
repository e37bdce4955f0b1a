import pickle

import pytest

from fishfit.wording import Text, plural, sentences


def test_a_text_is_its_sentence_and_keeps_its_parts_through_a_worker():
    inner = plural(2, "{count} peel", "{count} peels")
    text = Text("{a:number} in {names:and}, over {inner}", a=1234.5, names=["x", "{y}"], inner=inner)
    text = pickle.loads(pickle.dumps(sentences(text, "", "End.")))
    assert text == "1,230 in x and {y}, over 2 peels End."
    assert text.values["parts"][0].values["inner"].template == "{count} peels"


def test_a_template_cannot_reach_into_a_value():
    with pytest.raises(KeyError):
        Text("{a.__class__}", a=1)
