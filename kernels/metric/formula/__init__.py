"""A formula's series. Its values come from code that rzscan.formula generates."""
