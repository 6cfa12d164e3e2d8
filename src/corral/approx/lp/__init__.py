"""The linear relaxation that both LP roundings start from."""
