"""The `derive` command. Exit status: 0 fine, 1 a check found something false or stale, 2 bad input."""

import os
import sys

from derive.cli.arguments import parser


def main(arguments: list[str] | None = None) -> int:
    options = parser().parse_args(arguments)
    from derive.errors import DeriveError, Rejected

    try:
        from derive.cli.commands import run  # only now, so that --help and usage errors need none of the engine

        status = run(options)
        sys.stdout.flush()
        return status
    except DeriveError as error:
        print(f"derive: {error}", file=sys.stderr)
        return 1 if isinstance(error, Rejected) else 2
    except KeyboardInterrupt:
        print("derive: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        return 0
