"""Travel across country: friction, or land cover with speeds, slopes, barriers and roads."""
