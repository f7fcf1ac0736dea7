"""`python -m nadirkit`."""

from nadirkit.app import main

if __name__ == "__main__":
    main()
