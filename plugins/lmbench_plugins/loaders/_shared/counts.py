"""Checks a file's rows against the counts in its header."""

import numpy as np

import lmbench


def ends_early(content: str) -> str:
    return f"truncated: the {content} stops early. Download or save it again."


def check_rows(source: lmbench.Source, found: int, declared: int, things: str, line: int) -> None:
    """Too few rows mean that some were lost. Too many mean only that the header is out of date."""
    counts = f"{declared:,} {things} are declared and {found:,} found"
    if 2 * found == declared > 0:
        cause = "Mend the count if it takes each road twice. Otherwise the file is truncated."
        raise source.error(f"{counts}. {cause}", line)
    if found < declared:
        raise source.error(f"truncated: {counts}. Get the whole file, or mend this line.", line)
    if found > declared > 0:
        source.notice(f"{counts} in {source.name}; all are used.")


def check_ids(
    source: lmbench.Source, tails: np.ndarray, heads: np.ndarray, lines: np.ndarray, n: int
) -> bool:
    """Refuse ids outside 1..n, or outside 0..n-1 if there is a vertex 0. Says whether there is."""
    if len(tails) == 0:
        return False
    lowest, highest = min(tails.min(), heads.min()), max(tails.max(), heads.max())
    last = n - 1 if lowest == 0 else n
    if lowest < 0 or highest > last:
        ends = np.column_stack([tails, heads]).ravel()
        position = int(np.argmax((ends < 0) | (ends > last)))
        numbering = f"0 to {last}" if lowest == 0 else f"1 to {last}"
        fault = "negative" if ends[position] < 0 else f"past the {n:,} declared"
        raise source.error(
            f"vertex {ends[position]} is {fault} (ids run from {numbering}). "
            "Mend this line or the header.",
            lines[position // 2],
        )
    return bool(lowest == 0)
