"""Campaigns, agreement, shrinking, reports and the command line."""

from .judging.shrinker import shrink
from .report import write_report
from .running.campaign import Campaign, run_campaign

__all__ = ["Campaign", "run_campaign", "shrink", "write_report"]
