"""ANF-ISIIC."""


def install(runtime: object, control: object, stack: object, isiss: object) -> object:
    return None
