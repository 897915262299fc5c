"""What users store: settings files and design links."""
