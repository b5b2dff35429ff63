"""Python with NumPy: its statements, its objects, its indexing and its functions."""
