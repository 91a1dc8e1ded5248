"""The report on a plan's ``Outcome``, and its parts for reports that say more."""

from .plan import write_plan_report

__all__ = ["write_plan_report"]
