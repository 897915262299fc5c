"""From files to a finished analysis: examples, proposed roles, and the run itself."""
