"""The ML backend: a Flask app and the background workers that it wakes."""
