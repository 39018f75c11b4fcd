"""Campaigns, agreement, shrinking, reports and the command line."""

from .campaign import Campaign, run_campaign
from .report import write_report
from .shrinker import shrink

__all__ = ["Campaign", "run_campaign", "shrink", "write_report"]
