"""Studies too large to weigh every site against every place, solved from coarse to fine."""
