"""Arrays in, numbers out: Doppler rate, cleaning, morphology, complexity and spectrum."""
