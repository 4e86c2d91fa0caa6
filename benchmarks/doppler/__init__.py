"""The Doppler estimator against known truth: `python -m benchmarks.doppler`."""
