"""What every package shares, with no power engineering in it."""
