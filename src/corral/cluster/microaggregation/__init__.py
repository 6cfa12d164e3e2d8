"""Groups of at least `size_min` similar rows, for k-anonymity.

Throughout, the *loss* of a group is its rows' summed squared distance to their mean, and a partition is an array of
*leaders*: for each row, the position of the first row of its group.
"""
