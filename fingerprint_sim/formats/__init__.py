"""Files out: images, templates and saved states, each written whole or not at all."""
