"""The `derive` command. Exit status: 0 fine, 1 a check found something false or stale, 2 bad input, 3 a bug."""

import atexit
import gc
import os
import sys

from derive.cli.arguments import parser


def main(arguments: list[str] | None = None) -> int:
    options, rest = (top := parser()).parse_known_args(arguments)
    if options.command == "experiment" and options.model is None and rest and not rest[0].startswith("-"):
        options.model = rest.pop(0)  # argparse gives up on an optional second word once it meets a flag
    if rest:
        top.error(f"unrecognized arguments: {' '.join(rest)}")
    from derive.errors import DeriveError, Rejected

    gc.set_threshold(500_000)  # searches for cycles otherwise walk SymPy's caches too often
    atexit.register(gc.freeze)  # and Python's last one would walk every module, only to exit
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
    except Exception as error:  # Python's own status would be 1, which means "false"
        import traceback

        frame = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{os.path.basename(frame.filename)}:{frame.lineno}"
        print(f"derive: internal error, not a verdict: {type(error).__name__} at {where}: {error}", file=sys.stderr)
        return 3
