"""The vocabulary that every other package speaks: problems, solutions, results and errors.

Private: the public names are those of `corral` itself.
"""
