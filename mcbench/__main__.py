from mcbench.cli.main import main

raise SystemExit(main())
