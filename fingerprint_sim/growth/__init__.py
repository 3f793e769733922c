"""From a field and a force to a master print: particles, height map, minutiae and skin."""
