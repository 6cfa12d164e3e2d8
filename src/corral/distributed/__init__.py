"""Clustering and search on Dask.

Private: the public names are those of `corral` itself.
"""
