"""Bounded assignment: the cheapest way to serve clients from sites that are already chosen.

Private: the public names are those of `corral` itself.
"""
