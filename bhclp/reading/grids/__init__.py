"""What the values of a population grid mean, whichever file it came in."""
