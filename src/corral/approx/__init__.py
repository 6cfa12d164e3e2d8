"""The papers' approximation algorithms: a package per paper, named after its first author, and what they share.

Private: the public names are those of `corral` itself.
"""
