"""`python -m crct_app` is the `crct` command."""

from crct_app.cli.main import main

raise SystemExit(main())
