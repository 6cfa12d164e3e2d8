"""Gupta, Grover and Dabas, a lower-bounded and an upper-bounded plan combined: the method "stars"."""
