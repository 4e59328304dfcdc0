"""Payment terms, such as "2/10 net 30"."""

import re
import unicodedata

from tradecredit.errors import InputError
from tradecredit.formulations.language.declarations import DAYS_PER_YEAR

_AT_ONCE = r"(?:cash on delivery|cash|c\.?o\.?d\.?|(?:due )?(?:up)?on (?:receipt|delivery))"
_PERIODS = {"d": 1, "w": 7, "m": DAYS_PER_YEAR / 12, "y": DAYS_PER_YEAR}
_TIME = r"(?P<count>\d+(?:\.\d+)?)(?: ?(?P<period>days?|d|weeks?|months?|years?)\b)?"
_WHEN = rf"(?:{_AT_ONCE}|{_TIME})"
_DISCOUNT = re.compile(
    rf"(?P<percent>\d+(?:[.,]\d+)?|\.\d+) ?(?:%? ?/|%(?: off)?(?: within| in| for)?) ?{_WHEN}[,; ]*"
)
_NET = re.compile(rf"(?P<net>/ ?)?(?P<word>net|n ?/?)?[ -]?{_WHEN}")
_LONGEST_DAYS = 3 * DAYS_PER_YEAR


def read_terms(terms: str) -> list[tuple[float, float]]:
    """The day and the discount of each way to pay that an offer allows, earliest first."""
    rest = " ".join(unicodedata.normalize("NFKC", str(terms)).lower().split())
    ways = []
    while match := _DISCOUNT.match(rest):
        ways.append((_day(match), float(match["percent"].replace(",", ".")) / 100))
        rest = rest[match.end() :]
    net = _NET.fullmatch(rest)
    # A bare number is days here and years everywhere else, so it needs "net" or its unit.
    if net and (ways or net["word"] or net["period"] or not net["count"]):
        ways.append((_day(net), 0.0))
    elif rest or not ways:
        cause = 'cannot be read. Write "2/10 net 30", "net 60" or "cash", each in its own quotes'
        if re.search(r"\b(eom|prox|rog|mfi)\b", rest):
            cause = "depends on the calendar; give the average days to pay, as in net 45"
        raise InputError(f"terms: {terms!r} {cause}", "terms")

    pay_days, discounts = zip(*ways, strict=True)
    if max(discounts) >= 1:
        cause = "has a discount of 100% or more"
    elif max(pay_days) > _LONGEST_DAYS:
        cause = "runs for over 3 years; the numbers are days"
    elif list(pay_days) != sorted(set(pay_days)) or list(discounts) != sorted(discounts)[::-1]:
        cause = "must give the earliest day and the largest discount first"
    else:
        return ways
    raise InputError(f"terms: {terms!r} {cause}", "terms")


def _day(match: re.Match[str]) -> float:
    return float(match["count"] or 0) * _PERIODS[(match["period"] or "d")[0]]
