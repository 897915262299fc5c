"""The methods, for a manuscript. They say what was done, which is not always what was asked."""

from crct_app.text.methods.common import effects_of
from crct_app.text.methods.sections import analysis_sections, methods_paragraph, methods_text

__all__ = ["analysis_sections", "effects_of", "methods_paragraph", "methods_text"]
