"""Sleep-EDF with its hypnograms: the sleep stages, and the daytime wake around them as alert time."""

from edge.errors import InputError
from edge.recordings import open_recording
from edge.scoring.published import HYPNOGRAM_FILE, NIGHT_FILE, hypnogram_labels
from train.datasets.drive import Drive
from train.datasets.folder import Folder
from train.datasets.signals import whole

CREDIT = "Kemp et al. 2000, Sleep-EDF; PhysioNet, doi:10.13026/C2X676, ODC-By"


def read(folder: Folder) -> list[Drive]:
    hypnograms = {match["night"].upper(): file for file, match in folder.find(HYPNOGRAM_FILE)}
    drives = []
    for file, match in folder.find(NIGHT_FILE):
        night = match["night"].upper()
        if night not in hypnograms:
            raise InputError(f"{file} has no labels. Put its hypnogram, {night}*-Hypnogram.edf, beside it.")
        signal = whole(open_recording(file))
        labels = hypnogram_labels(hypnograms[night], signal.duration_s)
        drives.append(Drive(folder.name, night, match["person"].upper(), signal, labels, CREDIT))
    return drives
