"""From text to a Model: the file format and the formula readers."""
