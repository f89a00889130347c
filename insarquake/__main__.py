"""``python -m insarquake`` is the ``insarquake`` command."""

from insarquake.cli import main

if __name__ == "__main__":
    main(prog_name="insarquake")
