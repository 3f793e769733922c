"""The page of `fpsim studio`, and its server. Nothing here is public."""
