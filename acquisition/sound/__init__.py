"""Raw Doppler signal in files: sound from a hand-held, or a board's I/Q."""

from acquisition.sound.reader import SoundError, SoundReader
from acquisition.sound.recorder import RawRecorder

__all__ = ["RawRecorder", "SoundError", "SoundReader"]
