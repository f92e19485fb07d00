"""The run folder and the files in it."""

from .files import safe_name, write_atomically, write_or_rescue
from .folder_analysis import RunAnalysis
from .results_format import file_text
from .run_folder import RunFolder, RunFolderError, State, check_unused, is_run_folder, timestamp
from .trace_file import TraceFile, pick_up

__all__ = [
    "RunAnalysis",
    "RunFolder",
    "RunFolderError",
    "State",
    "TraceFile",
    "check_unused",
    "file_text",
    "is_run_folder",
    "pick_up",
    "safe_name",
    "timestamp",
    "write_atomically",
    "write_or_rescue",
]
