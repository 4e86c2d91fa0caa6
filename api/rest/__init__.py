"""The REST routes. Each names the role that it needs."""
