"""A ward of simulated devices, for demos, tests and benchmarks."""

from firmware_sim.bench.faults import FAULTS
from firmware_sim.ward.control import SimulatedDevice, SimulatedWard

__all__ = ["FAULTS", "SimulatedDevice", "SimulatedWard"]
