"""Finds models by name: shipped, registered, or installed as plug-ins."""

from __future__ import annotations

import difflib
from importlib import import_module, metadata

from tradecredit.errors import InputError
from tradecredit.formulations.model import Model

_SHIPPED = {
    "fixed-demand": ("default_risk", "FIXED_DEMAND"),
    "default-risk": ("default_risk", "MODEL"),
    "cash-credit": ("cash_credit", "MODEL"),
    "two-warehouse": ("two_warehouse", "MODEL"),
    "perishable-production": ("perishable_production", "MODEL"),
    "late-settlement": ("late_settlement", "MODEL"),
    "late-settlement-fuzzy": ("late_settlement_fuzzy", "MODEL"),
}
SHIPPED_NAMES = tuple(_SHIPPED)
_ENTRY_POINTS = "tradecredit.models"
_registered: dict[str, Model] = {}


def model_names() -> list[str]:
    """The names of all models: shipped, registered and installed."""
    installed = metadata.entry_points(group=_ENTRY_POINTS).names
    return list(dict.fromkeys([*_SHIPPED, *_registered, *sorted(installed)]))


def get_model(model: str | Model) -> Model:
    """The model of that name."""
    if isinstance(model, Model):
        return model
    name = "-".join(str(model).lower().replace("_", " ").split())
    if name in _SHIPPED:
        module, attribute = _SHIPPED[name]
        return getattr(import_module(f"tradecredit.formulations.{module}"), attribute)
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
    if model.name in _SHIPPED:
        raise InputError(f"model: {model.name} is a shipped model; choose another name", "model")
    _registered[model.name] = model
    return model


def is_shipped(model: Model) -> bool:
    """True for a shipped model itself, and false for a changed copy of it."""
    return model.name in _SHIPPED and get_model(model.name) is model
