"""Finds models by name: shipped, registered, or installed as plug-ins."""

import copyreg
import difflib
from importlib import metadata
from typing import Any

from tradecredit.errors import InputError
from tradecredit.formulations import SHIPPED, is_shipped, shipped_model
from tradecredit.formulations.language.model import Model

_ENTRY_POINTS = "tradecredit.models"
_registered: dict[str, Model] = {}


def model_names() -> list[str]:
    """The names of all models: shipped, registered and installed."""
    installed = metadata.entry_points(group=_ENTRY_POINTS).names
    return list(dict.fromkeys([*SHIPPED, *_registered, *sorted(installed)]))


def get_model(model: str | Model) -> Model:
    """The model of that name."""
    if isinstance(model, Model):
        return model
    name = "-".join(str(model).lower().replace("_", " ").split())
    if name in SHIPPED:
        return shipped_model(name)
    for spelling in (str(model), name):
        if spelling in _registered:
            return _registered[spelling]
        for entry in metadata.entry_points(group=_ENTRY_POINTS, name=spelling):
            return entry.load()
    close = difflib.get_close_matches(name, model_names(), n=1)
    hint = f"Did you mean {close[0]}? " if close else ""
    known = ", ".join(model_names())
    own = "" if close else ". For a model of your own, add --plugin FILE.py"
    raise InputError(f"model: {model!r} is unknown. {hint}The models are: {known}{own}", "model")


def register_model(model: Model) -> Model:
    """Make a model of your own available by its name, in this process."""
    if model.name in SHIPPED:
        raise InputError(f"model: {model.name} is a shipped model; choose another name", "model")
    _registered[model.name] = model
    return model


def _for_pickle(model: Model) -> Any:
    """Shipped models hold lambdas, so they travel between processes by name."""
    return (get_model, (model.name,)) if is_shipped(model) else object.__reduce_ex__(model, 2)


copyreg.pickle(Model, _for_pickle)
