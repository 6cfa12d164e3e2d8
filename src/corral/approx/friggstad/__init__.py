"""Friggstad, Rezapour and Salavatipour (SWAT 2016), LP rounding with or without cables: the method "voronoi"."""
