"""How much the HTTP side takes. Its clients read this too, without importing the server."""

MAX_CONNECTIONS = 512
MAX_BODY_BYTES = 1 << 20
MAX_FILE_BYTES = 32 << 20
REQUEST_SECONDS = 10
SLOWEST_BYTES_A_SECOND = 16 << 10
"""A request has `REQUEST_SECONDS` to arrive, and a second more for every so many bytes."""
