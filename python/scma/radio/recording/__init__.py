"""Recordings of samples: SigMF, WAV, raw files and pipes."""

from scma.radio.recording.formats import FORMATS
from scma.radio.recording.reading import Recording
from scma.radio.recording.writing import write_recording, written_paths

__all__ = ["FORMATS", "Recording", "write_recording", "written_paths"]
