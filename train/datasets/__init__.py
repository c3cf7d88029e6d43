"""Labelled EEG for the trainer: a folder with a labels.csv, or a public data set as it is published."""

from train.datasets.drive import Drive, Label
from train.datasets.loading import load_drives

__all__ = ["Drive", "Label", "load_drives"]
