"""A fetus, a mother and the devices, speaking the real wire protocols."""
