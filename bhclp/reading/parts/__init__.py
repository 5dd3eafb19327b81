"""The parts of a study: places, sites, facilities and regions."""
