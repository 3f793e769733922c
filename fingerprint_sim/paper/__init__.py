"""The figures and the checkable claims of arXiv:1610.08108, each computed afresh."""
