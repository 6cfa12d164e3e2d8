"""The HTML page and plots.

Private: the public names are those of `corral` itself.
"""
