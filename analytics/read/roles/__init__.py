"""Giving each column of a sheet its role. `assign.assign_roles` is the way in."""
