"""Which column of a table holds which input, and what all of its rows share."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tradecredit.errors import InputError
from tradecredit.formulations.language.declarations import CREDIT_YEARS
from tradecredit.formulations.language.model import Model
from tradecredit.formulations.language.variant import (
    SPACE_PER_UNIT,
    Variant,
    all_inputs,
    variant_of,
)
from tradecredit.runners.catalogue.vocabulary import Vocabulary
from tradecredit.runners.inputs.checks import by_form, check_number, unused_cause
from tradecredit.runners.inputs.problem import (
    labels_of,
    nearest_name,
    read_choice,
    resolve_key,
)
from tradecredit.runners.inputs.texts import codes_from, read_text
from tradecredit.runners.text.terms import CODES, decoded
from tradecredit.runners.text.units import (
    UnitError,
    conversion,
    is_unit,
    plain_key,
    read_value,
    split_key,
    unit_within,
)

_BRACKETS = re.compile(r"_?[(\[](.*)[)\]]$")
# Periods and multiples that a header can name, and that are not read from it.
_UNCLEAR_UNIT = re.compile(
    r"\b(bi ?(week|month|annual)\w*|semi\w*|half\w*|fortnight\w*|qtr|p\.? ?[mwd]\b)"
    r"|\b(thousand|million)s?"
    r"|(\bper |/ ?)\d+|\b\d+ ?(day|week|month)s?|\b000s?\b"
)


class Options(NamedTuple):
    """How messages spell the options, which differ between the command and Python."""

    share: str
    rename: str
    ignore: str
    decimal: str


COMMAND = Options("--set {}=VALUE", '--map "{}={}"', '--map "{}="', "--decimal . or --decimal ,")
PYTHON = Options(
    "params={{{!r}: ...}}",
    "columns={{{!r}: {!r}}}",
    "columns={{{!r}: None}}",
    'decimal="." or decimal=","',
)


class Field(NamedTuple):
    place: int
    header: Any
    unit: str


@dataclass
class Layout:
    model: Model
    options: Options
    numbers: dict[str, Field] = field(default_factory=dict)
    # The choices, and `model`.
    words: dict[str, Field] = field(default_factory=dict)
    texts: dict[str, Field] = field(default_factory=dict)
    # What all rows share: numbers as (value, unit), and choices.
    shared: dict[str, tuple[Any, str]] = field(default_factory=dict)
    choices: dict[str, Any] = field(default_factory=dict)
    shared_texts: dict[str, Any] = field(default_factory=dict)
    # What the user's codes for payment terms mean.
    codes: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def fields(self) -> dict[str, Field]:
        return self.numbers | self.words | self.texts

    def gives(self, name: str) -> bool:
        return name in self.numbers or name in self.shared

    def label(self, name: str) -> str:
        """An input's name, with its column's where that is spelt otherwise."""
        found = self.fields.get(name)
        return name if not found or found.header == name else f"{name} (column {found.header!r})"

    def shared_number(self, variant: Variant, name: str) -> float:
        value, unit = self.shared[name]
        try:
            number = read_value(value, variant.accepted[name], unit)
        except UnitError as error:
            raise InputError(f"{name}: {error}", name) from None
        if math.isnan(number):
            raise InputError(f"{name}: is NaN; give a number, or leave it out", name)
        if cause := check_number(variant, name, number):
            raise InputError(f"{name}: {cause}", name)
        return number


def read_layout(
    model: Model,
    headers: Sequence[Any],
    shared: Mapping[str, Any],
    renames: Mapping[Any, str | None],
    options: Options,
) -> Layout:
    layout, vocabulary = Layout(model, options), Vocabulary(model, renames)
    _read_shared(layout, shared)
    renamed = _renamed_places(headers, renames)
    others, misfits = [], []
    for place in sorted(range(len(headers)), key=lambda place: place not in renamed):
        header = headers[place]
        if place not in renamed:
            found = split_key(header, vocabulary.names)
        elif target := renamed[place]:
            found = _renamed(layout, header, target, vocabulary)
        else:
            continue
        if found is None:
            others.append(header)
            continue
        name, unit = found
        fields = layout.numbers if name in vocabulary.inputs else layout.words
        # Space is only ever compared with the user's own limit, so any unit will do.
        unit = "" if name == SPACE_PER_UNIT.name or fields is layout.words else unit
        if name in vocabulary.texts:
            fields, unit = layout.texts, found[1]
        if cause := fields is layout.numbers and unit and _unit_fault(unit, name, vocabulary):
            misfits.append((name, header, cause))
        elif name not in fields:
            fields[name] = Field(place, header, unit)
        elif place in renamed or fields[name].place not in renamed:
            raise InputError(
                f"{name}: is given twice, in the columns {fields[name].header!r} and {header!r}; "
                f"remove one, or pass it through with {options.ignore.format(header)}",
                name,
            )
    for name, header, cause in misfits:
        if name not in layout.numbers:
            raise InputError(
                f"{name} (column {header!r}): {cause}. Change the header, read the column with "
                f"{options.rename.format(header, name)}, or pass it through with "
                f"{options.ignore.format(header)}",
                name,
            )
        used = layout.numbers[name].header
        layout.warnings.append(f"column {header!r} passes through; {name} is read from {used!r}")

    lookalikes = _lookalikes(layout, others, vocabulary)
    _require_inputs(layout, headers, lookalikes)
    layout.warnings += [
        f"column {header!r} passes through unread; if it is {name}, add "
        f"{options.rename.format(header, name)}"
        for name, header in lookalikes.items()
    ]
    layout.warnings += [
        f"column {header!r} passes through unread, because {model.name} takes {name} as given"
        for header in others
        for name in {"price", "customer_credit"} & {p.name for p in model.parameters}
        if split_key(header, (f"{name}_min", f"{name}_max", f"current_{name}"))
    ]
    _remark(layout, headers)
    return layout


def _unit_fault(unit: str, name: str, vocabulary: Vocabulary) -> str | None:
    try:
        conversion(unit, vocabulary.inputs[name].unit)
    except UnitError as error:
        return str(error)
    return None


def _read_shared(layout: Layout, shared: Mapping[str, Any]) -> None:
    model, seen = layout.model, set()
    choices = {choice.name: choice for choice in model.choices}
    texts, inputs = {text.name: text for text in model.intake.texts}, all_inputs(model)
    # The codes come first, since the other values may use them.
    for key, value in sorted(shared.items(), key=lambda pair: plain_key(pair[0]) != CODES):
        name, unit = resolve_key(model, key)
        if name in seen:
            raise InputError(f"{name}: is given twice; keep one", name)
        seen.add(name)
        if (
            name in labels_of(model)
            or value is None
            or (isinstance(value, str) and not value.strip())
        ):
            continue
        if name == CODES:
            layout.codes = codes_from(value)
        elif name in texts:
            layout.shared_texts[name] = read_text(texts[name], value, unit, layout.codes)
        elif name in choices:
            layout.choices[name] = read_choice(choices[name], value)
        elif name != "model":
            is_credit = inputs[name].unit == CREDIT_YEARS
            layout.shared[name] = decoded(value, layout.codes) if is_credit else value, unit
        elif cause := other_model(model, value):
            raise InputError(f"model: {cause}", name)


def other_model(model: Model, stated: Any) -> str | None:
    if plain_key(getattr(stated, "name", stated)) == plain_key(model.name):
        return None
    return f"is {stated!r}, but {model.name} was asked for"


def _renamed_places(
    headers: Sequence[Any], renames: Mapping[Any, str | None]
) -> dict[int, str | None]:
    def places(text: Any) -> list[int]:
        exact = [place for place, header in enumerate(headers) if header == text]
        return exact or [k for k, h in enumerate(headers) if plain_key(h) == plain_key(text)]

    renamed: dict[int, str | None] = {}
    for theirs, ours in renames.items():
        if not places(theirs):
            mend = f"the columns are {_listed(headers)}"
            if ours and places(ours):
                mend = "put the column first, and its meaning second"
            raise InputError(f"{theirs}: there is no such column to rename; {mend}", str(theirs))
        renamed |= dict.fromkeys(places(theirs), ours)
    return renamed


def _renamed(layout: Layout, header: Any, target: str, vocabulary: Vocabulary) -> tuple[str, str]:
    """The name and the unit of a renamed column. Its own unit holds unless the target has one."""
    name, unit = resolve_key(layout.model, target, vocabulary.names)
    if not unit and name in vocabulary.texts and vocabulary.texts[name].kind == "terms":
        return name, unit_within(header, CREDIT_YEARS)
    if unit or name not in vocabulary.inputs or name == SPACE_PER_UNIT.name:
        return name, unit
    measured = vocabulary.inputs[name].unit
    unit, cause = unit_within(header, measured), None
    bracketed = _BRACKETS.search(plain_key(header))
    if bracketed and is_unit(bracketed[1]):
        # The header's unit must suit the target: "Holding (%)" cannot become a cost in money.
        cause = _unit_fault(bracketed[1].replace("_", " "), name, vocabulary)
    elif bracketed:
        read = f"{name} ({unit})" if unit else name
        layout.warnings.append(f"column {header!r} is read as {read}, whatever else it says")
    unclear = _UNCLEAR_UNIT.search(plain_key(header).replace("_", " "))
    if unclear and (measured.money or measured.kind != "plain"):
        cause = f"{unclear[0].strip()!r} may change its unit; convert the column if it does"
    if cause := cause or _unit_fault(unit, name, vocabulary):
        stated = f"{name} ({measured.label.replace('share ', '')})"
        raise InputError(
            f"{name} (column {header!r}): {cause}. State the column's unit, as in "
            f"{layout.options.rename.format(header, stated)}",
            name,
        )
    return name, unit


def _lookalikes(layout: Layout, headers: Sequence[Any], vocabulary: Vocabulary) -> dict[str, Any]:
    """For inputs that no column gives, a column whose header is close to the name."""
    wanted = [n for n in vocabulary.names if n not in layout.fields]
    by_words = {frozenset(name.split("_")): name for name in wanted}
    found: dict[str, Any] = {}
    for header in headers:
        stem = _BRACKETS.sub("", plain_key(header))
        if re.match(r"best_|current_profit", stem):
            continue
        stem = re.sub(r"(min|max)imum", r"\1", stem).replace("qty", "quantity")
        words = stem.split("_")
        while len(words) > 1 and is_unit(words[-1]) and words[-1] not in ("credit", "unit"):
            words.pop()
        name = by_words.get(frozenset(words)) or nearest_name("_".join(words), wanted, 0.8)
        name = name or next((n for n in wanted if "_" in n and f"_{n}_" in f"_{stem}_"), None)
        if name and name != "model":
            found.setdefault(name, header)
    return found


def _listed(headers: Sequence[Any]) -> str:
    shown = ", ".join(repr(str(header)[:40]) for header in headers[:25])
    return f"{shown}, ..." if len(headers) > 25 else shown or "none"


def _require_inputs(layout: Layout, headers: Sequence[Any], lookalikes: Mapping[str, Any]) -> None:
    """Refuses a table in which no row could be valid."""
    variant, options = variant_of(layout.model, layout.choices), layout.options
    by_row = layout.words.keys() - {"model"}
    for name in layout.shared:
        if name in variant.accepted:
            layout.shared_number(variant, name)
        elif not by_row:
            raise InputError(f"{name}: {unused_cause(variant, name)}", name)

    # Some rows may give all that the table has; the form is that of such a row.
    everything = {name: np.ones(1) for name in (*layout.numbers, *layout.shared)}
    ((variant, _),) = by_form(variant, everything, 1)
    replaced = {
        name
        for substitute in variant.substitutes
        if any(layout.gives(parameter.name) for parameter in substitute.takes)
        for name in substitute.gives
    }
    missing = [
        p.name
        for p in variant.given_parameters
        if p.default is None and by_row.isdisjoint(p.only)
        if not layout.gives(p.name) and p.name not in replaced
    ]
    if missing:
        first = next((name for name in missing if name in lookalikes), missing[0])
        stand_ins = [
            f"{' and '.join(p.name for p in s.takes)} may stand in for {' and '.join(s.gives)}. "
            for s in variant.substitutes
            if not set(missing).isdisjoint(s.gives)
        ]
        raise InputError(
            f"{', '.join(missing)}: no column gives {'them' if missing[1:] else 'it'}; "
            f"the columns are {_listed(headers)}. {''.join(stand_ins)}Name a column with "
            f"{options.rename.format(lookalikes.get(first, 'COLUMN'), first)}, "
            f"or give all rows one value with {options.share.format(first)}",
            missing[0],
        )


def _remark(layout: Layout, headers: Sequence[Any]) -> None:
    options = layout.options
    read = {found.place for found in layout.fields.values()}
    if unread := [
        header for place, header in enumerate(headers) if place not in read and str(header)
    ]:
        layout.notes.append(f"copied, but not read: {_listed(unread)}")
    for control in variant_of(layout.model).controls:
        if found := layout.numbers.get(control.name):
            today = options.rename.format(found.header, f"current_{control.name}")
            layout.notes.append(
                f"column {found.header!r} fixes {control.name} wherever it has a value; "
                f"to optimise it and see the gain, add {today}"
            )
    for name, found in layout.fields.items():
        if name in {*layout.shared, *layout.choices, *layout.shared_texts}:
            layout.warnings.append(
                f"the shared {name} fills only the empty cells of column {found.header!r}; "
                f"to use it in every row, add {options.ignore.format(found.header)}"
            )
