"""The addresses that a catalogue file can be downloaded from, and the hosts that failed.

A host that gave no answer or stalled is remembered, so that a run pays for it once.
"""

import os
import time
from urllib.parse import SplitResult, urlsplit

_SITE = "www.diag.uniroma1.it/challenge9"
_OLD_SITE = "www.dis.uniroma1.it/~challenge9"
_SITE_BASES = (f"https://{_SITE}", f"http://{_SITE}", "https://www.diag.uniroma1.it/~challenge9")
_NEW_YORK_COPIES = "https://raw.githubusercontent.com/XiangQibu/NEWYORK_DATASET/main"

# The Internet Archive's captures, as the project AI1379/pbds_benchmark found them in October 2026.
# The archive has the whole set under the old site, and only a few files under the new one.
_CAPTURES = {
    "USA-road-d.NY.gr.gz": ("20230413134046", _SITE),
    "USA-road-t.NY.gr.gz": ("20240123141344", _SITE),
    "USA-road-d.BAY.gr.gz": ("20240122163700", _SITE),
    "USA-road-t.BAY.gr.gz": ("20110607023638", _OLD_SITE),
    "USA-road-d.BAY.co.gz": ("20110607032806", _OLD_SITE),
    "USA-road-d.COL.gr.gz": ("20110607033105", _OLD_SITE),
    "USA-road-t.COL.gr.gz": ("20110607011307", _OLD_SITE),
    "USA-road-d.COL.co.gz": ("20110607033702", _OLD_SITE),
    "USA-road-d.FLA.gr.gz": ("20110607033240", _OLD_SITE),
    "USA-road-t.FLA.gr.gz": ("20110607011413", _OLD_SITE),
    "USA-road-d.FLA.co.gz": ("20110607032341", _OLD_SITE),
    "USA-road-d.NW.gr.gz": ("20110607032131", _OLD_SITE),
    "USA-road-t.NW.gr.gz": ("20110607014401", _OLD_SITE),
    "USA-road-d.NW.co.gz": ("20110607032922", _OLD_SITE),
    "USA-road-d.NE.gr.gz": ("20240123141930", _SITE),
    "USA-road-t.NE.gr.gz": ("20110607012915", _OLD_SITE),
    "USA-road-d.NE.co.gz": ("20110607033810", _OLD_SITE),
    "USA-road-d.CAL.gr.gz": ("20110606184006", _OLD_SITE),
    "USA-road-t.CAL.gr.gz": ("20110607013855", _OLD_SITE),
    "USA-road-d.CAL.co.gz": ("20110607031757", _OLD_SITE),
    "USA-road-d.LKS.gr.gz": ("20110606183612", _OLD_SITE),
    "USA-road-t.LKS.gr.gz": ("20110606181828", _OLD_SITE),
    "USA-road-d.LKS.co.gz": ("20110606171702", _OLD_SITE),
    "USA-road-d.E.gr.gz": ("20231202184547", _SITE),
    "USA-road-t.E.gr.gz": ("20110606164410", _OLD_SITE),
    "USA-road-d.E.co.gz": ("20110606172415", _OLD_SITE),
    "USA-road-d.W.gr.gz": ("20110606173250", _OLD_SITE),
    "USA-road-t.W.gr.gz": ("20110606185151", _OLD_SITE),
    "USA-road-d.W.co.gz": ("20110606172715", _OLD_SITE),
    "USA-road-d.CTR.gr.gz": ("20110606165843", _OLD_SITE),
    "USA-road-t.CTR.gr.gz": ("20110606174134", _OLD_SITE),
    "USA-road-d.CTR.co.gz": ("20110606202958", _OLD_SITE),
    "USA-road-d.USA.gr.gz": ("20230413132821", _SITE),
    "USA-road-t.USA.gr.gz": ("20120206064312", _OLD_SITE),
    "USA-road-d.USA.co.gz": ("20110606175909", _OLD_SITE),
}
# The archive redirects a year to its nearest capture.
_ANY_CAPTURE = ("2011", _OLD_SITE)

# A notebook's process may outlive an outage.
_SECONDS_REMEMBERED = 30 * 60

_dead: dict[str, tuple[str, float]] = {}
_stalled: set[str] = set()


def known_copies(name: str) -> list[str]:
    """The addresses that are known to have had the file."""
    copies = [f"https://{_archived(name)}"] if name in _CAPTURES else []
    return [*copies, f"{_NEW_YORK_COPIES}/{name}"] if ".NY." in name else copies


def urls_of(name: str) -> list[str]:
    """Where to try, in order. LMBENCH_MIRROR replaces them all; blanks separate its bases."""
    if bases := os.environ.get("LMBENCH_MIRROR", "").split():
        return [_below(base, name) for base in bases]
    # The site comes last because it has been down. Plain http will do, given the checksum.
    archive = [f"{scheme}://{_archived(name)}" for scheme in ("https", "http")]
    site = [_below(base, name) for base in _SITE_BASES]
    return list(dict.fromkeys([*known_copies(name), *archive, *site]))


def _archived(name: str) -> str:
    moment, site = _CAPTURES.get(name, _ANY_CAPTURE)
    return _below(f"web.archive.org/web/{moment}id_/http://{site}", name)


def _below(base: str, name: str) -> str:
    return f"{base.rstrip('/')}/data/{name.partition('.')[0]}/{name}"


def host_of(url: str) -> str:
    """With its scheme and port, because http may work where https does not."""
    parts = _split(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2].lower()}"


def mark_dead(host: str, reason: str) -> None:
    """`host` is from `host_of`, or a bare name if that cannot be resolved."""
    _dead[host] = reason, time.monotonic()


def why_dead(url: str) -> str | None:
    """What went wrong with the host of `url` earlier in this run, if anything did."""
    for host in (host_of(url), _split(url).hostname or ""):
        if host in _dead and time.monotonic() - _dead[host][1] < _SECONDS_REMEMBERED:
            return _dead[host][0]
    return None


def mark_stalled(url: str) -> None:
    """Its host stopped in the middle of a file. It may be the only one, so it is not given up."""
    _stalled.add(host_of(url))


def has_stalled(url: str) -> bool:
    return host_of(url) in _stalled


def forget_failures() -> None:
    _dead.clear()
    _stalled.clear()


def _split(url: str) -> SplitResult:
    try:
        return urlsplit(url)
    except ValueError:  # The request for it says what is wrong.
        return urlsplit("")
