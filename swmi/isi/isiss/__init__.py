"""ANF-ISISS."""


def install(runtime: object, control: object, stack: object) -> object:
    return None
