"""`python -m rzscan` is the command `rzscan`."""

from rzscan.cli.main import main

if __name__ == "__main__":
    main()
