"""One module for each command, with its `add_arguments` and its `run`. Its docstring is its help.

Each imports the solver only inside `run`, so that errors come quickly.
"""

import sys


def tell(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
