"""The words that data use for yes and no and for the two arms. All are lower case."""

YES = frozenset({"1", "true", "yes", "y", "t"})
NO = frozenset({"0", "false", "no", "n", "f"})
TREATED = YES | {"treated", "treatment", "treat", "intervention", "active", "experimental"}
CONTROL = NO | {
    "c", "control", "ctrl", "placebo", "untreated", "not treated", "no treatment", "no intervention",
    "comparison", "comparator", "usual care", "standard care", "standard of care", "sham",
}  # fmt: skip


def fold(label: str) -> str:
    """A label without its letter case and stray spaces, for comparing with another."""
    return " ".join(label.split()).casefold()
