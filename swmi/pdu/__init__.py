"""The PDUs of every protocol, each declared once."""
