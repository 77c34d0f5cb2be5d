"""Binary decision diagrams through CUDD or OxiDD. Runs in worker processes."""
