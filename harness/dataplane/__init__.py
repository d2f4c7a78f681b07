"""What measurement and the live engine know of a network, whatever carries its packets."""
