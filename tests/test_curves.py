"""Tables of Y, growth, POD, spectral density, histograms and test records."""

from math import pi, sqrt

import numpy as np
import pytest
from pytest import approx

from crackrisk import InputError
from crackrisk.inputs import curves
from crackrisk.inputs.records import records_file


def test_Y_and_K_tables_in_any_units_agree(file):
    Y = curves.geometry_file(file("a [mm];Y\n2,54;1,1\n25,4;1,5"), [])
    rows = f"0.1,{1.1 * sqrt(pi * 0.1)}\n1,{1.5 * sqrt(pi)}"
    K = curves.geometry_file(file(f"a [in],K/stress [sqrt(in)]\n{rows}"), [])
    assert K.Y([2.54, 25.4]) == approx([1.1, 1.5]) == Y.Y([2.54, 25.4]).tolist()


def test_repeated_size_is_a_step_with_a_warning(file):
    warnings = []
    geometry = curves.geometry_file(file("a,Y\n1,1\n5,1\n5,2\n9,2"), warnings)
    assert geometry.Y([4.999, 5.001]).tolist() == [1, 2]
    assert "line 4" in warnings[0]
    assert "step" in warnings[0]


def test_histogram_by_edges_and_by_centres(file):
    for text in ("low [in],high [in],count\n1,2,1\n2,3,3", "value [in],count\n1.5,1\n2.5,3"):
        histogram, unit = curves.histogram_file(file(text), [])
        assert histogram.cdf([1, 1.5, 2, 3]) == approx([0, 0.125, 0.25, 1])
        assert unit == "in"


def test_pod_in_percent(file):
    pod = curves.pod_file(file("a [in],POD [%]\n0,0\n0.1,90"), [])
    assert pod.sf(np.array([1.27, 99])) == approx([0.55, 0.1])


@pytest.mark.parametrize(
    "text",
    [
        "specimen,cycles,length\nA,0,1\nA,10,2\nA,20,4\nB,0,1\nB,20,4\nB,10,2\nC,0,1\nC,10,2\nC,20,4",
        "a [mm],A,B,C\n1,0,0,0\n2,10,10,10\n4,20,20,20\n8,,,",
        "cycles,A,B,C\n0,1,1,1\n10,2,2,2\n20,4,4,4",
        "specimen 0 10 20\nA 1 2 4\nB 1 2 4\nC 1 2 4",
    ],
)
def test_long_and_wide_records_agree(text, file):
    read = [(r.name, [*r.cycles], [*r.sizes]) for r in records_file(file(text), [])]
    assert read == [(name, [0, 10, 20], [1, 2, 4]) for name in "ABC"]


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (curves.geometry_file, "a,Y\n1,1\n5,1\n3,2\n9,2", "line 4: the size is out of order"),
        (curves.geometry_file, "a,Y\n1,1\n5,0", "line 3: the factor must be above 0"),
        (curves.geometry_file, "a [in],K/stress\n1,1\n5,2", "the unit is missing"),
        (curves.geometry_file, "1 1\n5 2", "expected a header"),
        (curves.growth_file, "flights,a\n0,1\n10,3\n20,2", "line 4: the crack shrinks"),
        (curves.growth_file, "time,a\n0,1\n10,3", "expected a header with flights"),
        (curves.pod_file, "a,POD\n1,10\n2,90", "POD must lie from 0 to 1"),
        (curves.psd_file, "f,PSD\n1,1\n2,-1", "line 3: the density must not be negative"),
        (curves.histogram_file, "low,high,n\n1,3,1\n2,4,1", "line 3: the bins overlap"),
        (records_file, "cycles,A,B,C\n0,1,1,1\n10,2,5,2\n20,4,4,4", "line 4: in specimen 'B'"),
        (records_file, "cycles,A,B\n0,1,1\n10,2,2\n20,4,4", "3 or more specimens"),
    ],
)
def test_doubtful_table_is_refused(reader, text, message, file):
    with pytest.raises(InputError, match=message):
        reader(file(text), [])
