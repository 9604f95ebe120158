"""ANF-ISIMM."""


def install(runtime: object, control: object, stack: object, mobility: object, settings: object) -> object:
    return None
