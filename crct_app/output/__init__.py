"""What the user takes away: tables, the report, code and settings."""
