"""Certificates. `certify` finds witnesses for a model's bounds, and `verify` has `bddrel_checker` recheck them."""

from bddrel.evidence.certificates.certificate import Certificate
from bddrel.evidence.certificates.certification import certify
from bddrel.evidence.certificates.verification import Verification, verify

__all__ = ["Certificate", "Verification", "certify", "verify"]
