"""Heart rate, beats and fetal movement from Doppler ultrasound."""

from dsp.doppler.beats import Beat
from dsp.doppler.estimator import Estimate, RateEstimator

__all__ = ["Beat", "Estimate", "RateEstimator"]
