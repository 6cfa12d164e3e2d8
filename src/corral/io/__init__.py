"""Reading problems and writing plans.

Private: the public names are those of `corral` itself.
"""
