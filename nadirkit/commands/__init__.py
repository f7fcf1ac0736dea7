"""One module a command. Each imports its library inside the function, to start fast."""
