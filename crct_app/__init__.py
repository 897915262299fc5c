"""What the pages and the command share."""
