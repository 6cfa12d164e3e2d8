"""Unsplit weighted demand, where an assignment is a packing and not a flow."""

from corral.search.whole.assignment import whole_assignment

__all__ = ["whole_assignment"]
