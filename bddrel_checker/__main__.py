"""`python -m bddrel_checker CERTIFICATE CANONICAL_MODEL.json`: exits 0 if valid, 1 if rejected, 2 if unreadable."""

import argparse
import json
import sys
from pathlib import Path

from bddrel_checker.certificate import FORMAT, check, question_of
from bddrel_checker.limits import DEFAULT_MEMORY, DEFAULT_SECONDS, Limits
from bddrel_checker.reading import read_json


def main() -> int:
    parser = argparse.ArgumentParser("python -m bddrel_checker", description="Recheck a bddrel certificate.")
    parser.add_argument("certificate", type=Path)
    parser.add_argument("model", type=Path, help="the canonical model, as `bddrel verify --canonical` writes it")
    parser.add_argument("--time", type=float, default=DEFAULT_SECONDS, metavar="SECONDS", help="default: %(default)g")
    parser.add_argument("--mebibytes", type=int, default=DEFAULT_MEMORY >> 20, metavar="N", help="default: %(default)d")
    arguments = parser.parse_args()
    documents = []
    for path in (arguments.certificate, arguments.model):
        try:
            documents.append(read_json(path))
        except (OSError, ValueError) as error:
            parser.error(f"cannot read {str(path)!a} as JSON: {error}")
    certificate, document = documents
    decision = check(certificate, document, Limits(arguments.time, arguments.mebibytes << 20))
    answer = {
        "format": FORMAT,
        "valid": decision.valid,
        "reason": decision.reason,
        "question": question_of(document) if decision.valid else None,
        "unreliability": dict(zip(("lower", "upper"), decision.unreliability, strict=True)),
        "reliability": dict(zip(("lower", "upper"), decision.reliability, strict=True)),
        "verdict": decision.verdict,
    }
    print(json.dumps(answer, indent=2))
    return 0 if decision.valid else 1


if __name__ == "__main__":
    sys.exit(main())
