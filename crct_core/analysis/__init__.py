"""From a table of trial data to intervals, diagnostics and warnings."""
