"""One reader for every kind of recording. The format is recognised from the content."""

from edge.recordings.columns import Annotation
from edge.recordings.opening import open_recording, read_annotations
from edge.recordings.recording import Block, Gap, Recording

__all__ = ["Annotation", "Block", "Gap", "Recording", "open_recording", "read_annotations"]
