"""Task assignment, consensus labels and annotator reliability for Label Studio."""
