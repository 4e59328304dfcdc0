"""Items whose best policy has a closed form, and ways to save and load them."""

import csv
import json
import math

import openpyxl
import pandas as pd

HEADER = [
    "sku",
    "unit_cost",
    "price",
    "demand",
    "order_cost",
    "holding_cost",
    "supplier_credit_days",
    "interest_earned",
    "interest_charged",
]
# Without supplier credit, the model is the classical lot size with interest as a holding cost.
ROWS = [
    ["00123", 3.25, 5.5, 12000, 60, 0.65, 0, 0.05, 0.12],
    ["Café", 1200.5, 1800, 150, 250, 180, 0, 0.05, 0.1],
    ["x-9", 0.125, 0.4, 1250000, 35, 0.02, 0, 0.05, 0.08],
]


def eoq(unit_cost, price, demand, order_cost, holding_cost, interest_charged):
    """The yearly profit and the order quantity."""
    carrying = holding_cost + unit_cost * interest_charged
    profit = (price - unit_cost) * demand - math.sqrt(2 * order_cost * demand * carrying)
    return profit, math.sqrt(2 * order_cost * demand / carrying)


PROFITS, QUANTITIES = map(list, zip(*(eoq(*row[1:6], row[8]) for row in ROWS), strict=True))


def frame(**changes):
    return pd.DataFrame(ROWS, columns=HEADER).assign(**changes)


def text(delimiter=",", rows=ROWS, header=HEADER):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in [header, *rows])


def workbook(path, rows=ROWS, header=HEADER, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in [header, *rows]:
        book.active.append(row)
    change(book.active)
    book.save(path)
    return path


def load(path):
    """An output file's rows, read without the code under test."""
    if path.suffix == ".jsonl":
        return [json.loads(line) for line in path.read_text("utf-8").splitlines()]
    if path.suffix == ".parquet":
        return pd.read_parquet(path).to_dict("records")
    if path.suffix == ".xlsx":
        header, *rows = openpyxl.load_workbook(path).active.values
        return [dict(zip(header, row, strict=True)) for row in rows]
    with path.open(encoding="utf-8-sig", newline="") as file:
        delimiter = max(",;\t", key=file.readline().count)
        file.seek(0)
        return list(csv.DictReader(file, delimiter=delimiter))


def column(rows, name):
    return [row[name] for row in rows]


def numbers(rows, name="profit"):
    return [float(str(cell).replace(",", ".") if cell else "nan") for cell in column(rows, name)]
