"""Planning for the people who can be served. Start at solve.py."""
