"""The Lagrangian lower bound.

The rule that each client is served once is dropped, and a client pays a price instead for each time it is served. Each
site then picks the clients that pay best, within its load bounds, and its *value* is its opening cost less its profit.
The sum of the prices and of the values of the best set of sites is a lower bound, whatever the prices are.
"""
