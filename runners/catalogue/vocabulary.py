"""The headers that mean something to a model, by which a table is found in a file."""

import re
from collections.abc import Mapping
from typing import Any

from tradecredit.formulations.language.model import Model
from tradecredit.formulations.language.variant import all_inputs
from tradecredit.runners.text.units import plain_key, split_key


class Vocabulary:
    """The headers that mean something to a model, given the user's renames."""

    def __init__(self, model: Model, renames: Mapping[Any, str | None]) -> None:
        self.inputs = all_inputs(model)
        self.texts = {text.name: text for text in model.intake.texts}
        self.names = dict.fromkeys(
            [*self.inputs, *self.texts, *(c.name for c in model.choices), "model"]
        )
        self._first_words = re.compile("|".join(n.lower().split("_")[0] for n in self.names))
        self._renamed = {plain_key(text) for pair in renames.items() for text in pair if text}

    def knows(self, cell: Any) -> bool:
        if not isinstance(cell, str) or len(cell) > 200:
            return False
        key = plain_key(cell)
        if key in self._renamed:
            return True
        return bool(self._first_words.search(key)) and split_key(cell, self.names) is not None
