"""A fetus and a mother, from a scenario and a seed."""

from firmware_sim.physiology.library import ScenarioError, load_scenario, scenarios
from firmware_sim.physiology.scenario import Expectation, Scenario
from firmware_sim.physiology.simulation import simulate
from firmware_sim.physiology.truth import TrueEvent, Truth

__all__ = [
    "Expectation",
    "Scenario",
    "ScenarioError",
    "TrueEvent",
    "Truth",
    "load_scenario",
    "scenarios",
    "simulate",
]
