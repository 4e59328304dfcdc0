"""Every figure that the papers print, beside what their equations and algorithms give."""

PAPERS = (
    "default-risk",
    "cash-credit",
    "two-warehouse",
    "perishable-production",
    "late-settlement",
)
