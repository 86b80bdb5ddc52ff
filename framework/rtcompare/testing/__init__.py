"""The conformance checks that every estimator should pass, built in or not.

from rtcompare.testing import conformance

test_conformance = conformance("my-method")
"""

from .suite import Finding, check, conformance

__all__ = ["Finding", "check", "conformance"]
