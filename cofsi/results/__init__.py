"""Write, read, export and report the results of a run."""

from cofsi.results.folder import check_output
from cofsi.results.result import Result, load
from cofsi.results.writer import ResultWriter

__all__ = ["Result", "ResultWriter", "check_output", "load"]
