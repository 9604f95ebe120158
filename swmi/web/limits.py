"""How much the HTTP side takes. Its clients read this too, without importing the server."""

MAX_CONNECTIONS = 512
MAX_BODY_BYTES = 1 << 20
MAX_FILE_BYTES = 32 << 20
