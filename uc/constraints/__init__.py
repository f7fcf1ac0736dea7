"""One module for each family of constraints. `docs/scheduling.md` maps them to the equations."""
