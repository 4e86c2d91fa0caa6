"""Stretches in which the recorded rate is not the baby's."""

from dsp.false_signal.detector import FalseStretch, false_signal

__all__ = ["FalseStretch", "false_signal"]
