"""Method `secure`: scheduling so that the replay passes."""
