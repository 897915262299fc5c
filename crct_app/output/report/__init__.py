"""The manuscript, its tables and the analysis plan. They need no network, and hold no unit-level values."""
