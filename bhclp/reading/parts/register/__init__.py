"""What the rows of a facility register are: open or not, clinic or hospital, and which site."""
