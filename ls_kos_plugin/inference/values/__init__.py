"""Texts and numbers: an answer is not right or wrong, but more or less similar to the truth."""
