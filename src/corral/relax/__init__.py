"""Lower bounds and exact models.

Private: the public names are those of `corral` itself.
"""
