import numpy as np

from edge.recordings import open_recording
from edge.recordings.excerpts import excerpts


def test_excerpts_are_the_files_own_samples_across_overlaps_gaps_and_both_ends(tmp_path):
    times_s = np.arange(3000) / 100 + 20 * (np.arange(3000) >= 1000)
    rows = np.c_[times_s, np.random.default_rng(0).normal(0, 20, 3000)]
    np.savetxt(tmp_path / "a.csv", rows, "%.2f", ",", header="time,Oz", comments="")
    recording = open_recording(tmp_path / "a.csv")
    padded = np.pad(recording.read(), ((0, 0), (1000, 2000)), constant_values=np.nan)
    spans = [(-10, -5), (-3, 5), (2, 12), (8, 35), (15, 35), (45, 55), (60, 65)]
    found = excerpts(recording.play(longest_gap_s=1.0), recording.rate_hz, 1, spans)
    for (start_s, end_s), excerpt in zip(spans, found, strict=True):
        np.testing.assert_array_equal(excerpt, padded[:, (start_s + 10) * 100 : (end_s + 10) * 100])
