"""Optima from a dense grid and a polish on the papers' equations, made apart from this code."""

DAY = 1 / 365
CREDIT_30_60 = {"customer_credit": "30 days", "supplier_credit": "60 days"}
OPTIMA = [
    ("default-risk-1", {}, 4903.5366, {"customer_credit": 0.11383, "cycle": 0.10748}),
    ("default-risk-2", {}, 5750.7386, {"customer_credit": 0.20401, "cycle": 0.09948}),
    ("cash-credit-1", {}, 13818.0256, {"price": 5.05004, "cycle": 54.354 * DAY}),
    ("cash-credit-1", CREDIT_30_60, 14436.7635, {}),
    ("cash-credit-1", CREDIT_30_60 | {"concavity_bounds": False, "price_max": 10}, 14630.8144, {}),
    ("cash-credit-1", {"customer_credit": "25 days"}, 14185.7747, {"cycle": 25 * DAY}),
    ("two-warehouse-4", {}, 30507.3356, {"price": 254.58986, "cycle": 0.66493}),
    ("two-warehouse-5", {}, 29097.9287, {}),
    ("two-warehouse-rented", {}, 30489.1757, {"price": 254.73992, "cycle": 0.65415}),
    (
        "perishable-production-1",
        {},
        291.1310 * 365,
        {"customer_credit": 18 * DAY, "cycle": 18.304 * DAY, "price": 48.8162},
    ),
    (
        "perishable-production-2",
        {},
        293.1238 * 365,
        {"customer_credit": 15 * DAY, "cycle": 18.129 * DAY, "price": 48.7827},
    ),
    (
        "perishable-production-3",
        {},
        290.7872 * 365,
        {"customer_credit": 17 * DAY, "cycle": 18.580 * DAY, "price": 48.8746},
    ),
    (
        "late-settlement-1",
        {},
        1238.2283,
        {"price": 148.0942, "stock_time": 0.63156, "cycle": 1.14884},
    ),
    ("late-settlement-1", {"settlement": "instalment"}, 1236.2955, {}),
    ("late-settlement-1", {"settlement": "lump-sum"}, 1231.6806, {}),
    (
        "late-settlement-2",
        {},
        1387.9050,
        {"price": 152.5811, "stock_time": 0.92734, "cycle": 2.43799},
    ),
    ("late-settlement-3", {}, 1950.1561, {"price": 151.5809, "stock_time": 2.38797, "cycle": 5}),
    (
        "late-settlement-fuzzy-1",
        {},
        1234.7170,
        {"price": 148.3642, "stock_time": 0.64914, "cycle": 1.17437},
    ),
]
