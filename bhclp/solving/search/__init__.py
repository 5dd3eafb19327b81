"""The Pareto local search that refines the paper's frontier."""
