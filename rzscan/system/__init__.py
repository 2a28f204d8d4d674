"""What depends on the operating system. Nothing here knows the rest of rzscan."""
