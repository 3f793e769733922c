"""Fields from names, files and arrays. `named` and `readers` register the built-in providers."""
