"""From a master print to an image and its ground truth."""
