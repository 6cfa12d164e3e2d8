"""The papers' approximation algorithms.

Private: the public names are those of `corral` itself.
"""
