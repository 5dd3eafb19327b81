"""The cheapest plan that reaches a goal, and a cost below which none does."""
