"""Tools that the compiled solvers share."""
