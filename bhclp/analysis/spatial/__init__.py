"""What analyses and maps stand on: who is within reach of what, and how the places lie."""
