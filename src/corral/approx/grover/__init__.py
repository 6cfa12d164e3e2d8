"""Grover, Gupta and Dabas (2021), for uniform bounds: the methods "tri-criteria" and "facility-trees"."""
