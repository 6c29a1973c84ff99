"""From results to a typeset document."""
