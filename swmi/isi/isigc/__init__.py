"""ANF-ISIGC."""


def install(runtime: object, control: object, stack: object, isiss: object, settings: object) -> object:
    return None
