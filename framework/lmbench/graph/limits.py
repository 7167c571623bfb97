"""The largest input that is read. The full USA graph has 24M vertices and 58M arcs in 1.4 GB."""

MAX_VERTICES = 50_000_000
MAX_ARCS = 120_000_000
MAX_NAME_BYTES = 255
# Names are stored at the width of the longest, with four bytes to a character.
MAX_NAME_CHARACTERS = 2**29
MAX_LINE_BYTES = 2**20
MAX_UNPACKED_BYTES = 8 * 2**30
MAX_SMALL_FILE_BYTES = 16 * 2**20
# Road data packs about 5 to 30 times. Small files may pack as well as they like.
MAX_COMPRESSION_RATIO = 250
COMPRESSION_RATIO_APPLIES_FROM = 256 * 2**20


def size_problem(vertices: int = 0, arcs: int = 0) -> str | None:
    """Why a graph of this size is refused, if it is."""
    for count, limit, things in ((vertices, MAX_VERTICES, "vertices"), (arcs, MAX_ARCS, "arcs")):
        if count > limit:
            return (
                f"{count:,} {things} is past the size limit of {limit:,}. "
                "Check the count, or use a smaller region."
            )
    return None


def names_problem(count: int, longest: int) -> str | None:
    """Why so many names are refused, with the longest of this length, if they are."""
    if longest > MAX_NAME_BYTES:
        return f"a name is past the limit of {MAX_NAME_BYTES} bytes. Is it the right column?"
    if count * longest > MAX_NAME_CHARACTERS:
        return (
            f"{count:,} names of up to {longest} characters are past the limit of "
            f"{MAX_NAME_CHARACTERS:,} characters. Shorten the longest, or number the vertices."
        )
    return size_problem(vertices=count)
