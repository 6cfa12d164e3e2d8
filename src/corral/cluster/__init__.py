"""scikit-learn estimators and microaggregation.

Private: the public names are those of `corral` itself.
"""
