"""Workbooks by openpyxl: each kind of time under both calendars, and cells that hold only a colour."""

import itertools
from datetime import datetime

import openpyxl
from corpus import Corpus
from openpyxl.styles import PatternFill
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, to_excel

ROWS = range(60)


def write(corpus: Corpus) -> None:
    halves = [f"{row // 2:02}:{row % 2 * 30:02}:00" for row in ROWS]
    for epoch in CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904:
        days = [to_excel(datetime(2025, 1, 1 + row // 2, row % 2 * 12), epoch) for row in ROWS]
        dates = [f"2025-01-{1 + row // 2:02} {row % 2 * 12:02}:00:00" for row in ROWS]
        clocks = [(number, [row / 48 for row in ROWS], halves) for number in (20, 21, 32, 33, 46)]
        early = (46, [(row - 60) / 48 for row in ROWS], [f"-{(60 - row) // 2:02}:{row % 2 * 30:02}:00" for row in ROWS])
        calendars = [(number, days, dates) for number in itertools.chain((14, 22), range(27, 32), (36, 50, 57, 58, 71, 81))]
        for index, (number, counts, labels) in enumerate([*clocks, early, *calendars]):
            book, values = openpyxl.Workbook(), corpus.numbers((len(ROWS), 2)).round(6)
            book.epoch, sheet = epoch, book.active
            sheet.append(["when", "a", "b"])
            for row, count in enumerate(counts):
                sheet.append([count, *values[row]])
                sheet.cell(row + 2, 1).number_format = "0"
                # The library has no public way to name a built-in format that it does not know.
                sheet.cell(row + 2, 1)._style.numFmtId = number
            sheet["XFD1" if index % 2 else "XFD90000"].fill = PatternFill("solid", fgColor="FFFF00")
            path = corpus.path("times", epoch.year, number, index, suffix=".xlsx")
            book.save(path)
            corpus.holds(path, values)
            corpus.has_labels(path, labels)
