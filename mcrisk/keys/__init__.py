"""What the tables of a design are made of: keys with their units, and the keys of a file."""
