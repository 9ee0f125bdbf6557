"""What Pyomo users call: the solver "alp", the transformations, `warm_start` and `get_schedule`."""
