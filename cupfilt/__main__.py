from cupfilt.cli import main

raise SystemExit(main())
