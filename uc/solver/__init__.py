"""From a linopy model to a solution: the matrices, the search and the solver."""
