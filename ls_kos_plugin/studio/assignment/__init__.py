"""Who answers what, as a project stores and serves it: plans, top-ups and autopilot's rounds."""
