"""The ``waves`` accessor: it finds variables and calls the layers below."""
