"""`python -m cpmarket` runs the command."""

from cpmarket.cli.main import main

if __name__ == "__main__":
    main()
