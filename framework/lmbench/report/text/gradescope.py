"""What `lmbench check` found, as the results.json of a Gradescope autograder."""

import math
from typing import Any

from lmbench.base.console import printable
from lmbench.tournament.checking import Checked
from lmbench.tournament.findings import Finding


def gradescope_results(checked: Checked) -> dict[str, Any]:
    """Its score is the mark. Under rules without marks, it is 1 if nothing fails and else 0."""
    passed = all(finding.level != "fail" for finding in checked.findings)
    points = float(checked.mark.value or 0) if checked.mark else float(passed)
    order = "desc" if checked.higher_is_better else "asc"
    has_score = checked.score is not None and math.isfinite(checked.score)
    return {
        "score": points,
        "output": "Every trial scored." if passed else "Mend each FAIL below.",
        "visibility": "visible",
        "tests": list(map(_test, checked.findings)),
        "leaderboard": [{"name": "Score", "value": round(checked.score or 0, 2), "order": order}]
        * has_score,
    }


def _test(finding: Finding) -> dict[str, str]:
    return {
        "name": f"{finding.level.upper()}: {finding.topic}",
        "status": "failed" if finding.level == "fail" else "passed",
        "output": printable(f"{finding.message}\n{finding.output}".strip()),
        "visibility": "visible",
    }
