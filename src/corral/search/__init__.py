"""The default solver.

Private: the public names are those of `corral` itself.
"""
