"""The time-domain simulators. `sfr.respond` is the way in."""
