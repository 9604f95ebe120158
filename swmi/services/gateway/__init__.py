"""Gateway."""


def install(*parts: object) -> object:
    return None
