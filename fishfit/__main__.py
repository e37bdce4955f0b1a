"""`python -m fishfit`."""

from fishfit.cli import main

if __name__ == "__main__":
    main()
