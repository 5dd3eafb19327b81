"""Studies, settings, plans and frontiers, and the one evaluator of a plan."""
