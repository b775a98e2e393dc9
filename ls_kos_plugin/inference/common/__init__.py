"""What the estimators for every kind of answer share."""
