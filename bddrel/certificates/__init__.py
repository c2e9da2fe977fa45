"""Certificates: making witnesses for a model's bounds, and having `bddrel_checker` recheck them."""

from bddrel.certificates.certificate import Certificate
from bddrel.certificates.making import certify
from bddrel.certificates.verification import Verification, verify

__all__ = ["Certificate", "Verification", "certify", "verify"]
