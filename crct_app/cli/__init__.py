"""The `crct` command."""
