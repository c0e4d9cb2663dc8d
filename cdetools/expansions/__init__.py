"""Three ways to turn a functional trace into a loop integral, one to a file."""
