"""The algorithms from elsewhere that the four papers call."""
