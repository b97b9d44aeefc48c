"""Making other people's text safe to show."""


def printable(text: str) -> str:
    """`text` with control characters spelled out: it cannot drive a terminal or break XML."""
    return "".join(
        character if character.isprintable() or character == "\n" else ascii(character)[1:-1]
        for character in text
    )
