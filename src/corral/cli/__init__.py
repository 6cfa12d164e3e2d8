"""The command line: one module per command.

Private: the public names are those of `corral` itself.
"""
