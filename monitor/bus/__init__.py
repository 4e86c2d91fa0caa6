"""Bedside nodes, and the NATS JetStream bus that carries their beds to stations."""
