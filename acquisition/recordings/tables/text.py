"""Text files become rows of cells, whatever program saved them."""


def decode(data: bytes) -> str:
    return data.decode("utf-8-sig", "replace")
