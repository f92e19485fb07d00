"""`python -m diodelab.app`, for where the `diodelab` command is not on the path."""

from .commands import main

if __name__ == "__main__":
    main()
