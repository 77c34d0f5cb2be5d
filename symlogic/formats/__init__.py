"""One module for each file format: text to core objects and back."""
