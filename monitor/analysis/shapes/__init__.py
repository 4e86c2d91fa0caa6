"""The live reading of a trace's shapes: false signal, baseline, variability and events."""

from monitor.analysis.shapes.shape import Shape
from monitor.analysis.shapes.tracker import HISTORY_S, STEP_SAMPLES, ShapeTracker, warm_up

__all__ = ["HISTORY_S", "STEP_SAMPLES", "Shape", "ShapeTracker", "warm_up"]
