"""Planning a sweep, and running its trials."""
