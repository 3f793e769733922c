"""The paper's equation integrated in time, for particles or in the mean field."""
