"""The model itself. It imports only `core` and `river`, and touches no file."""
