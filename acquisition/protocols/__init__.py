"""Wire protocols: bytes in, typed messages out, and no I/O."""
