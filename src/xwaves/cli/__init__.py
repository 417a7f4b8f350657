"""The ``xwaves`` command."""
