"""One table, as people and their spreadsheets save it."""

import contextlib
import re
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from edge.errors import InputError, RumblestripWarning
from edge.recordings import open_recording

SAMPLES = 300


@pytest.fixture
def clean(table, eeg):
    return table("time,O1 (µV),O2 (µV)", np.arange(SAMPLES) / 128, *np.char.mod("%.3f", eeg(2, SAMPLES)))


def edit(path, change):
    changed = change(path.read_text())
    path.write_bytes(changed if isinstance(changed, bytes) else changed.encode())
    return path


SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "Excel's Unicode text": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "DOS code page": lambda text: text.encode("cp850"),
    "Japanese code page": lambda text: text.replace("µ", "\u03bc").encode("shift_jis"),
    "decimal commas": lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "title and empty rows": lambda text: "Drive 7,,\n,,\n\n" + text.replace("\n", "\n,,\n", 9) + ",,\n,,\n",
    "spaces and case": lambda text: text.replace(",", " , ").replace("O", "o").replace("time", "TIME"),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "spaces only": lambda text: text.replace(" (µV)", "").replace(",", "   "),
    "empty columns": lambda text: re.sub(r"(?m)^.+$", r",\g<0>,,", text),
    "commented header": lambda text: "# " + text,
    "row of units": lambda text: "time,O1,O2\ns,uV,uV\n" + text.partition("\n")[2],
    "repeated header": lambda text: text.replace("\n1.0,", "\ntime,O1,O2\n# 5, 6, 7\n1.0,"),
    "row of totals": lambda text: text + "Total,12.500,13.500\n",
    "no last line end": str.rstrip,
    "last row cut between cells": lambda text: text + "2.34375,1.500,",
    "last row cut in a number": lambda text: text + "2.34375,1.500,2.1",
    "zeros after a power cut": lambda text: text + "2.34" + "\0" * 200_000,
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_it_gives_the_clean_files_result(clean, eeg, saving):
    recording = open_recording(edit(clean, SAVINGS[saving]))
    assert (recording.rate_hz, recording.electrodes) == (128, ("O1", "O2"))
    np.testing.assert_array_equal(recording.read(), eeg(2, SAMPLES))


def test_a_last_number_that_merely_has_fewer_decimals_is_kept(table):
    path = table("rate: 250\nOz", [12.345, -6.789, 1.111] * 60 + [7.5])
    assert open_recording(path).read()[0, -1] == 7.5


@pytest.mark.parametrize("cell", ["", "nan", "NA", "inf", "#DIV/0!", "oops", "1e300"])
def test_a_cell_without_a_number_is_lost_for_its_electrode_alone(table, eeg, cell):
    first, second = eeg(2, SAMPLES).astype(object)
    first[[0, 50]] = cell
    microvolts = open_recording(table("rate: 250\nO1,O2", first, second)).read()
    assert np.argwhere(np.isnan(microvolts)).tolist() == [[0, 0], [0, 50]]
    np.testing.assert_array_equal(microvolts[1], second)


@pytest.mark.parametrize("row", ["1.0,5.000", "1.0,5.000,6.01.0078,7.000,8.000", "1.0,1.0078,7.000,8.000"])
def test_a_row_whose_cells_may_have_shifted_is_lost(clean, row):
    microvolts = open_recording(edit(clean, lambda text: re.sub(r"(?m)^1\.0,.*$", row, text))).read()
    assert np.argwhere(np.isnan(microvolts)).tolist() == [[0, 128], [1, 128]]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(
    start=st.integers(0, 120),
    cut=st.integers(0, 60),
    end=st.sampled_from([40, 90, 200, None]),
    text=st.text('0123456789,;.:"-eE\t\n #', max_size=12),
)
def test_a_mangled_table_is_read_or_refused_but_never_crashes(clean, start, cut, end, text):
    whole, path = clean.read_text(), clean.with_name("mangled.csv")
    path.write_text((whole[:start] + text + whole[start + cut :])[:end])
    with (
        warnings.catch_warnings(action="ignore", category=RumblestripWarning),
        contextlib.suppress(InputError),
    ):
        recording = open_recording(path)
        assert sum(block.shape[1] for block in recording.blocks()) == round(
            recording.duration_s * recording.rate_hz
        )


@pytest.mark.parametrize("from_row", [1, 300, 440, 460, 1280])
def test_rows_that_gain_a_marker_after_the_header_was_written_are_read(table, eeg, from_row):
    last = [f"{value:.3f}" + ",0" * (row >= from_row) for row, value in enumerate(eeg(2, 2000)[1])]
    path = table(
        "timestamps,O1,O2", 1.7e9 + np.arange(2000) / 256, np.char.mod("%.3f", eeg(2, 2000)[0]), last
    )
    np.testing.assert_array_equal(open_recording(path).read(), eeg(2, 2000))


@pytest.mark.parametrize("added", [",7", ",eyes closed"])
def test_one_row_with_a_marker_is_read(clean, eeg, added):
    path = edit(clean, lambda text: re.sub(r"(?m)^1\.0,.*$", rf"\g<0>{added}", text))
    np.testing.assert_array_equal(open_recording(path).read(), eeg(2, SAMPLES))


def test_rows_that_a_thousands_comma_has_shifted_are_lost_with_a_warning(clean):
    path = edit(clean, lambda text: re.sub(r"(?m)^(1\.0\d*),.*$", r"\1,1,234.500,6.000", text))
    with pytest.warns(RumblestripWarning, match="more or fewer cells than its 3"):
        assert np.isnan(open_recording(path).read()).sum(axis=1).tolist() == [13, 13]
