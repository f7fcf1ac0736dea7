"""Long cases: rolling windows, the state that they carry, and checkpoints."""
