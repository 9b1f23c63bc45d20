"""Choosing how to complete a table, by cross-validation, and then completing it."""

from mcbench.selection.completion import Completion, complete_table
from mcbench.selection.models import Request

__all__ = ["Completion", "Request", "complete_table"]
