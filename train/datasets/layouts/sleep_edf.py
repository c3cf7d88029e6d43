"""Sleep-EDF with its hypnograms: the sleep stages, and the daytime wake around them as alert time."""

from dataclasses import replace
from pathlib import Path

from edge.errors import InputError
from edge.recordings import open_recording, read_annotations
from edge.scoring.spans import subtract
from train.datasets.drive import Drive, Kind, Label
from train.datasets.folder import Folder
from train.datasets.signals import whole

CREDIT = "Kemp et al. 2000, Sleep-EDF; PhysioNet, doi:10.13026/C2X676, ODC-By"

# The two characters after the night differ between a recording and its hypnogram.
NIGHT = r"(?P<night>(?P<person>(SC4|ST7)\d\d)\d)\w\w"
STAGES: dict[str, Kind] = {
    "Sleep stage W": "W",
    "Sleep stage 1": "N1",
    "Sleep stage 2": "N2",
    "Sleep stage 3": "N3",
    "Sleep stage 4": "N3",
    "Sleep stage R": "REM",
}
CASSETTE = "SC"  # worn at home for about 20 h; the telemetry study recorded only the night
IN_BED_S = 3600.0  # wake this near to sleep may be spent lying with closed eyes


def read(folder: Folder) -> list[Drive]:
    hypnograms = {match["night"].upper(): file for file, match in folder.find(NIGHT + r"-Hypnogram\.edf")}
    drives = []
    for file, match in folder.find(NIGHT + r"-PSG\.edf"):
        night = match["night"].upper()
        if night not in hypnograms:
            raise InputError(f"{file} has no labels. Put its hypnogram, {night}*-Hypnogram.edf, beside it.")
        signal = whole(open_recording(file))
        labels = _labels(hypnograms[night], signal.duration_s, has_daytime=night.startswith(CASSETTE))
        drives.append(Drive(folder.name, night, match["person"].upper(), signal, labels, CREDIT))
    return drives


def _labels(hypnogram: Path, duration_s: float, has_daytime: bool) -> tuple[Label, ...]:
    scored = [
        Label(start_s, start_s + length_s, STAGES[text])
        for start_s, length_s, text in read_annotations(hypnogram)
        if text in STAGES
    ]
    labels = [label for label in scored if label.kind != "W"]
    wake = [(label.start_s, label.end_s) for label in scored if label.kind == "W"]
    near_sleep = [(label.start_s - IN_BED_S, label.end_s + IN_BED_S) for label in labels]
    daytime = subtract(wake, near_sleep) if has_daytime else []
    labels += [Label(*span, "alert") for span in daytime]
    labels += [Label(*span, "W") for span in subtract(wake, daytime)]
    recorded = tuple(  # hypnograms run on past the end of their recordings
        replace(label, end_s=min(label.end_s, duration_s))
        for label in sorted(labels, key=lambda label: label.start_s)
        if label.start_s < duration_s
    )
    if not recorded:
        raise InputError(f"{hypnogram} has no stage within its recording. Download both files again.")
    return recorded
