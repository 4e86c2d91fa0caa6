"""The classical indices of a trace: beats, variability, toco and the prediction of birth."""
