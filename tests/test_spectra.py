"""Spectra and histories as people save them."""

import io

import numpy as np
import openpyxl
import pytest
from pytest import approx

from crackrisk import InputError, read_spectrum
from crackrisk.inputs import tables

CLEAN = "max,min,count\n120.5,-20,1\n80,10.25,1500\n"
LEVELS = [[120.5, -20, 1], [80, 10.25, 1500]]


def levels(path, **options):
    spectrum = read_spectrum(path, **options)
    return np.column_stack([spectrum.max, spectrum.min, spectrum.count])


def workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "spaces": "Smax [MPa]  Smin [MPa]  n\n 120.5  -20  1\n 80  10.25  1500",
    "decimal commas": "max;min;count\n120,5;-20;1\n80;10,25;1.500\n",
    "thousands": 'max,min,count\n120.5,-20,1\n80,10.25,"1,500"\n',
    "thin spaces": "max;min;count\n120,5;-20;1\n80;10,25;1\u202f500\n",
    "typographic minus": CLEAN.replace("-", "−"),
    "order and case": "CYCLES,σmin,ΣMAX\n1,-20,120.5\n1500,10.25,80\n",
    "title and gaps": "Rib 7, issue 2\n\nmax,min,count\n# gust\n120.5,-20,1\n,,\n80,10.25,1500\n",
    "a row of units": "max,min,count\nMPa,MPa,-\n120.5,-20,1\n80,10.25,1500\n",
    "all quoted": '"max","min","count"\n"120.5","-20","1"\n"80","10.25","1500"\n',
    "wrapped cells": '"max\n[MPa]","min\n[MPa]",n,note\n120.5,-20,1,"a\nb"\n80,10.25,1500,c\n',
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "labels": "case,max,min,count\ngust,120.5,-20,1\ntaxi,80,10.25,1500\n",
    "xlsx": workbook([["Rib 7"], [], [None, "Smax", "Smin", "n"], *([None, *r] for r in LEVELS)]),
}


@pytest.mark.parametrize("name", SAVED)
def test_saved_file_reads_as_the_clean_one(name, file):
    assert levels(file(SAVED[name])).tolist() == LEVELS


@pytest.mark.parametrize(("page", "title"), [("cp1252", "Längsträger"), ("cp1251", "Лонжерон")])
def test_code_page_is_read_and_reported(page, title, file):
    with pytest.warns(UserWarning, match="not UTF-8"):
        assert levels(file(f"{title}\n{CLEAN}".encode(page))).tolist() == LEVELS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("amplitude,mean\n100,150", [[250, 50, 1]]),
        ("range,mean,n\n100,150,2", [[200, 100, 2]]),
        ("max,R,n\n100,-0.5,2", [[100, -50, 2]]),
        ("max\n100", [[100, 0, 1]]),
        ("Smax [ksi],n\n10,3", [[68.94757293, 0, 3]]),
        ("max,exceedances\n50,111\n90,1\n70,11", [[50, 0, 100], [90, 0, 1], [70, 0, 10]]),
    ],
)
def test_forms_of_a_spectrum(text, expected, file):
    assert levels(file(text)) == approx(np.array(expected))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stress,mean,n\n100,150,1", "a range or an amplitude"),
        ("max,min,count\n100,0,1\n90,0,-1", "line 3: the count must not be negative"),
        ("max,min,count\n100,0,1\n90,,1\n80,0,1", "line 3, min: a value is missing"),
        ("max,min,count\n1O0,0,1\n90,0,1\n80,0,1", "line 2, max: '1O0' is not a number"),
        ("max,min,count\n100,0,1\n90,5,0,1\n80,0,1", "line 3: the row has 4 cells"),
        ("case,max,n\na,90,1\nb,80,5\nTotal,170,6", "line 4: the row is a total"),
        ("max,min,count\n10,20,1", "line 2: min is above max"),
        ("max\tcount\n100\t1,500", "line 2: 1,500 is ambiguous.*# decimal: comma"),
        ("max [kN],count\n100,1", "no unit of a stress"),
        ("max [ksi],min,count\n100,0,1", "only some stress columns have a unit"),
        ("max,peak\n100,90", "mean the same"),
        ("max,cuont\n100,90", "Did you mean count"),
        ("amplitude,n\n100,1", "incomplete"),
        ("max,min,range\n100,0,50", "contradicts"),
        ("max,exceedances\n50,1\n90,11", "exceedances must not fall"),
        ("1\n2\n1\n", "--history"),
        ("", "no cycles"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x01\x02\x03\x04", "not a text file"),
        (b"PK\x03\x04 cut short", "spreadsheet cannot be read"),
    ],
)
def test_doubtful_spectrum_is_refused(text, message, file):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read_spectrum(file(text))


@pytest.mark.parametrize(("mark", "count"), [("comma", 1.5), ("point", 1500)])
def test_a_note_settles_the_decimal_mark(mark, count, file):
    assert read_spectrum(file(f"# decimal: {mark}\nmax\tcount\n100\t1,500")).cycles == count


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("10\n50\n10", {}),
        ("stress\n10\n50\n10", {}),
        ('"t","s"\n"0","10"\n"1","50"', {}),
        ("0.0 10\n0.5 50\n1.0 10", {}),
        ("time [s];load [MPa]\n0;10\n0,5;50\n1;10", {}),
        ("time,g\n2024-01-01 10:00:00,10\n2024-01-01 10:00:01,50", {}),
        ("t,strain [µm/m]\n0,0\n1,200\n2,0", {"scale": 0.2, "offset": 10}),
        ("t,left,right\n0,1,10\n1,2,50", {"column": "Right"}),
        ("0,1,10\n1,2,50", {"column": 3}),
        ("s [kPa]\n10000\n50000", {}),
        ("-1\n-5", {"scale": "-0.01 GPa"}),
    ],
)
def test_forms_of_a_history(text, options, file):
    assert levels(file(text), history=True, **options) == approx(np.array([[50, 10, 1]]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no cycles"),
        ("5", "no cycles"),
        ("5\n5\n5", "no cycles"),
        ("0\n5\nNaN\n0\n3\n0", "line 3"),
        ("NaN\n5\n0\n3\n0", "line 1"),
        ("t,a,b\n0,1,2\n1,3,4", "column: say which"),
        ("t,strain [µm/m]\n0,0\n1,200", "scale: .* is not a stress"),
        ("1,5\n0,5\n2,5", "ambiguous"),
    ],
)
def test_doubtful_history_is_refused(text, message, file):
    with pytest.raises(InputError, match=message):
        read_spectrum(file(text), history=True)


@pytest.mark.parametrize("fault", ["nan", "", "3;4", "1,2"])
def test_fault_deep_in_a_long_history_has_its_line(fault, file):
    lines = [f"{i},{i % 7}.5" for i in range(200_000)]
    lines[150_000] = f"150000,{fault}"
    with pytest.raises(InputError, match="line 150002"):
        read_spectrum(file("\n".join(["time,stress", *lines])), history=True)


def test_printed_spectrum_reads_back_exactly(file, cli):
    history = file("\n".join(map(str, np.random.default_rng(1).normal(size=3000))))
    _, out, _ = cli("spectrum", history, "--history", "--scale", "-1e2")
    expected = levels(history, history=True, scale=-100)
    assert np.array_equal(levels(file(out, "printed.csv")), expected)


@pytest.mark.parametrize(
    ("limit", "content"),
    [("MOST_BYTES", CLEAN), ("MOST_SHEET_BYTES", SAVED["xlsx"]), ("MOST_LINE", "9" * 50)],
    ids=["file", "sheet", "line"],
)
def test_file_past_a_limit_is_refused(limit, content, file, monkeypatch):
    monkeypatch.setattr(tables, limit, 20)
    with pytest.raises(InputError, match="limit"):
        read_spectrum(file(content))
