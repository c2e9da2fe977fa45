"""The checker's own command: `python -m bddrel_checker CERTIFICATE CANONICAL_MODEL.json`.

It prints the decision as JSON. The exit code is 0 if the certificate is valid, 1 if it is rejected, 2 if a file cannot
be read or the answer cannot be written, and 70 after any other failure.
"""

import argparse
import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from bddrel_checker.certificate import FORMAT, Decision, check, question_of
from bddrel_checker.limits import DEFAULT_MEMORY, DEFAULT_SECONDS, Limits
from bddrel_checker.reading import quoted, read_json

VALID, REJECTED, BAD_FILE, FAILED = 0, 1, 2, 70


def main() -> int:
    try:
        answer = _answer()
    except Exception as error:  # Python would exit 1, which means that the certificate is rejected
        _print_on_stderr(f"error: the check failed: {error!a}")
        return FAILED
    for warning in answer["warnings"]:
        _print_on_stderr(f"warning: {warning}")
    try:
        print(json.dumps(answer, indent=2), flush=True)
    except OSError as error:
        _print_on_stderr(f"error: cannot write to standard output: {error.strerror}")
        return BAD_FILE
    return VALID if answer["valid"] else REJECTED


def _answer() -> dict[str, Any]:
    """Read the arguments and the two files, check the certificate, and return the document to print."""
    parser = argparse.ArgumentParser("python -m bddrel_checker", description="Check a bddrel certificate.")
    parser.add_argument("certificate", type=Path)
    parser.add_argument("model", type=Path, help="the canonical model, as `bddrel verify --canonical` writes it")
    parser.add_argument("--time", type=float, default=DEFAULT_SECONDS, metavar="SECONDS", help="default: %(default)g")
    parser.add_argument("--mebibytes", type=int, default=DEFAULT_MEMORY >> 20, metavar="N", help="default: %(default)d")
    parser.add_argument("--strict", action="store_true", help="reject a certificate that records any override")
    arguments = parser.parse_args()
    if not arguments.time > 0 or arguments.mebibytes <= 0:
        parser.error("--time and --mebibytes must be above 0")
    documents = []
    for path in (arguments.certificate, arguments.model):
        try:
            documents.append(read_json(path))
        except (OSError, ValueError) as error:
            parser.error(f"cannot read {str(path)!a} as JSON: {error}")
    certificate, document = documents
    change = _overrides_warning(certificate)
    if change and arguments.strict:
        decision = Decision(change)
    else:
        decision = check(certificate, document, Limits(arguments.time, arguments.mebibytes << 20))
    return {
        "format": FORMAT,
        "valid": decision.valid,
        "reason": decision.reason,
        "question": question_of(document) if decision.valid else None,
        "unreliability": _ends(decision.unreliability),
        "reliability": _ends(decision.reliability),
        **({"average": {key: _ends(own) for key, own in decision.average.items()}} if decision.average else {}),
        "verdict": decision.verdict,
        "warnings": decision.warnings(change),
    }


def _ends(interval: tuple[float, float] | None) -> dict[str, float] | None:
    return interval and {"lower": interval[0], "upper": interval[1]}


def _overrides_warning(certificate: Any) -> str | None:
    """The warning for a certificate that records overrides, or None if it records none.

    The canonical model already includes the overrides, so this command cannot tell what they changed.
    """
    overrides = certificate.get("overrides") if isinstance(certificate, dict) else None
    if not (overrides and isinstance(overrides, dict)):
        return None
    return f"the certificate's own overrides may have changed the model: {', '.join(map(quoted, overrides))}"


def _print_on_stderr(line: str) -> None:
    with suppress(OSError):
        if sys.stderr:
            print(line, file=sys.stderr, flush=True)


if __name__ == "__main__":
    os._exit(main())  # Python's own exit would try again to write what could not be written
