"""Li (SODA 2019), for a minimum per site and no maximum: the method "reduction"."""
