"""Tables from files and from Python objects, and the role that each column plays in them."""
