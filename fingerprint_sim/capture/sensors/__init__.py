"""How skin on a sensor becomes grey levels."""
