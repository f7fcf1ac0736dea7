"""nadirkit's own case folder, and the bundled cases."""
