"""What a column's cells mean: numbers, labels and missing values."""
