"""python -m fsmq is the same as fsmq."""

from fsmq.cli.main import main

raise SystemExit(main())
