"""Claims, their own immutable tree, and the readers of text and SymPy objects."""
