"""What labs call their channels and units: a dictionary, which decides nothing about a file."""
