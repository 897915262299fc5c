"""What to say when the fault is not the user's."""

OUT_OF_MEMORY = (
    "There is not enough memory for this. Close other programs, or save a copy of the data with only the "
    "rows and columns that you need."
)
