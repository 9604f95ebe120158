"""The `swmi` command: one module a subcommand."""
