"""The pictures that every family shares. Only canvas.py imports matplotlib."""
