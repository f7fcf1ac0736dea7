"""What-ifs: edits, sweeps, inverse questions and measured traces. `sfr` exports the calls."""
