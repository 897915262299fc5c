"""From a file's bytes to its contents: a reader for each format, and the means to tell them apart."""
