"""From the prepared rows to a checked trial: cluster summaries and their design."""
