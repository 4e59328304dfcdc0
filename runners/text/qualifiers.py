"""Words in a header that change what its numbers mean, and that no unit of ours can express."""

import re

from tradecredit.formulations.language.declarations import Parameter
from tradecredit.runners.text.units import plain_key

# Put before a unit that stands above a neighbouring column, and may be meant for this one too.
PERHAPS = "perhaps"
_MONTHS = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sept?(?:ember)?"
    "|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
_PERIODS = (
    rf"bi ?(?:week|month|annual)\w*|semi\w*|half\w*|fortnight\w*|p\.? ?[mwd]|{_MONTHS}"
    r"|q[1-4]|[1-4]q\d*|h[12]|[ymqw]td|to date|season\w*|period|\d+ ?(?:[dwm]|mo|mths?|wks?)"
    r"|\d+ ?(?:day|week|month|year|yr|quarter)s?|l\d+[dwm]|\d{4} (?:0[1-9]|1[0-2])"
    r"|monat\w*|\w*woche\w*|wöchentlich|täglich|quartal|mensu[ae]l\w*|mois|mes|semana\w*|semaine"
)
_MULTIPLES = (
    r"(?:hundred|thousand|million|billion|lakh|crore)s?|k|mn|mio|tsd|[kmt] ?(?:eur|usd)|000s?"
    r"|x ?10+|(?:per|/) ?\d+|bps|basis points|‰|per mille"
)
_PACKS = (
    r"(?:dozen|doz|dz|case|box|boxe|pack|packet|carton|ctn|pallet|crate|bag|roll|bundle|pair|ream"
    r"|tray|drum|sack|lot|batch|kg|kilo|lb|tonne|ton|litre|liter|gallon|metre|meter)s?"
)
# What "per" may be followed by: a period or a unit of goods, which are understood elsewhere.
_PER = r"(?:per|pro|je|par|por) \w+"
_UNDERSTOOD_PER = re.compile(
    r"per (?:year|yr|annum|quarter|qtr|month|mo|mth|week|wk|day|hour|cent|unit|item|piece|pc|each"
    r"|ea|sku|order|po|line|delivery|shipment|invoice)s?"
)


def unclear_words(header: object, parameter: Parameter | None = None) -> str:
    """The first such words, or "". Without a parameter, any that could matter to one."""
    text = plain_key(header).replace("_", " ")
    unit = parameter.unit if parameter else None
    kinds = [f"{PERHAPS} [^)]+", _MULTIPLES]
    if unit is None or unit.kind != "plain":
        kinds.append(_PERIODS)
    if parameter is None or (parameter.name != "pack_size" and _counts_goods(parameter)):
        kinds += [_PER, rf"/ ?gross|{_PACKS}"]
    for match in re.finditer(rf"(?<![^\W_])(?:{'|'.join(kinds)})(?![^\W_])|/ ?\d+", text):
        is_the_lot = match[0] in ("lot", "batch") and re.search("size|qty|quantity|min|max", text)
        if not (_UNDERSTOOD_PER.fullmatch(match[0]) or is_the_lot):
            return match[0]
    return ""


def _counts_goods(parameter: Parameter) -> bool:
    return "unit" in parameter.unit.label
