"""All that is given to SCIP."""
