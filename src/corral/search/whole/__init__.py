"""Unsplit weighted demand, where an assignment is a packing and not a flow.

`search` first solves the problem with split demand, which gives a bound and sites, and `assignment` packs the clients
into those. A Lagrangian bound with a 0-1 knapsack per site then shows which sites pack well. From there on, regions of
the plan are solved again (`sweep`, `polish`): `tree` branches on a region's sites, `anneal` improves its assignment,
and `mix` takes over the parts that got cheaper. In a small problem a tree on all sites runs beside the regions, and
settles its leaves by MIPs, which proves the plan optimal. Where no first plan turns up, `rescue` takes over.
"""

from corral.search.whole.assignment import whole_assignment

__all__ = ["whole_assignment"]
