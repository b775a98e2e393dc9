"""The reviewers' queue and audit."""
