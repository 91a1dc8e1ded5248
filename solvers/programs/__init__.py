"""Linear and integer programs: built once as sparse matrices, then handed to an engine."""

from .engines import check_engine, installed_engines, solve
from .files import check_program_path, save_program
from .program import DEFAULT_ENGINE, Builder, Program, Solution

__all__ = [
    "DEFAULT_ENGINE",
    "Builder",
    "Program",
    "Solution",
    "check_engine",
    "check_program_path",
    "installed_engines",
    "save_program",
    "solve",
]
