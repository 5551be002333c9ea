"""The tuned sweeps behind `expected_cost`, and the layout that they run on."""
