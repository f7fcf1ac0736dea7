"""One module for each family of constraints. `families` lists them."""
