"""Numbers: scenarios, and the independent check of each formula."""
