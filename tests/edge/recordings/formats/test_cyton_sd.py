import numpy as np
import pytest

from edge.errors import RumblestripWarning
from edge.recordings import open_recording


@pytest.mark.parametrize("channels", [8, 16])
def test_counts_motion_and_the_pause_between_two_streams(tmp_path, eeg, channels):
    counts = (eeg(channels, 1000) / 0.022351744).round().astype(int)
    rows = [
        f"{row % 500 % 256:02X},"
        + ",".join(f"{count % 2**24:06X}" for count in column)
        + ",0000,E0C0,0000" * (row % 10 == 0)
        for row, column in enumerate(counts.T)
    ]
    lines = ["%START AT", f"{1000:08X}", *rows[:500], "%STOP AT", f"{3000:08X}", "%START AT", f"{6000:08X}"]
    (tmp_path / "OBCI_2A.TXT").write_text(
        "\n".join([*lines, *rows[500:], "%Total time mS:", "00005F53", "\0" * 9999])
    )
    with pytest.warns(RumblestripWarning, match="SD card.*gain of 24"):
        recording = open_recording(tmp_path / "OBCI_2A.TXT", names=[f"E{n}" for n in range(channels)])
    np.testing.assert_allclose(
        recording.read(), np.insert(eeg(channels, 1000), [500] * 750, np.nan, axis=1), atol=0.012
    )
    np.testing.assert_allclose(next(recording.play()).acceleration[:, 5], [0, -1, 0])


@pytest.mark.parametrize(("channels", "line_end"), [(8, ""), (16, ""), (8, ", ")])
def test_a_converted_card_of_several_chunks_has_motion_on_every_tenth_row(table, eeg, channels, line_end):
    rows, microvolts = np.arange(30_000), eeg(channels, 30_000)
    last = [
        f"{value}{',0.6,0.0,0.8' * (row % 10 == 0)}{line_end}" for row, value in enumerate(microvolts[-1])
    ]
    with pytest.warns(RumblestripWarning, match="assuming Fp1"):
        recording = open_recording(table("", rows % 256, *microvolts[:-1], last))
    read, acceleration = map(np.hstack, zip(*recording.play(), strict=True))
    np.testing.assert_array_equal(read, microvolts)
    np.testing.assert_array_equal(acceleration.T, np.tile([0.6, 0, 0.8], (30_000, 1)))
