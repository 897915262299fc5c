"""Plotly figures, built apart from the pages that show them."""
