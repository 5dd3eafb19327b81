from bhclp.cli import main

raise SystemExit(main())
