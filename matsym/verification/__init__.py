"""Checking results against the transient PDE."""

from matsym.verification.checking import verify
from matsym.verification.result import Check, Verification

__all__ = ["Check", "Verification", "verify"]
