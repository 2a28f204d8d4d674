"""What all commands share: formulas that start with a minus, and errors as exit statuses."""

import re
import shlex
from contextlib import suppress
from typing import Any, NoReturn

import typer
from typer.core import TyperCommand

from rzscan.cli.output import say, warnings_as_notes
from rzscan.cli.signals import INTERRUPTED
from rzscan.errors import InputError
from rzscan.formula.text.names import GREEK_NAMES
from rzscan.kernels.simd.jit import KernelError

AS_TYPED = "rzscan.command"  # the key of the command line in a context's `meta`


class Command(TyperCommand):
    """A command of rzscan."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Put the arguments behind `--`, so that `-2/r + 1` is not taken for options."""
        with_value = {
            name
            for param in self.get_params(ctx)
            if param.param_type_name == "option" and not getattr(param, "is_flag", False)
            for name in param.opts
        }
        takes_charges = any(param.name == "charges" for param in self.params)
        known = {name for param in self.get_params(ctx) for name in param.opts}
        options: list[str] = []
        arguments: list[str] = []
        words = iter(args)
        for word in words:
            if word == "--":
                arguments += words
            elif word in with_value:
                value = next(words, None)
                if value is None:  # leave the complaint to the parser
                    return super().parse_args(ctx, [*options, word])
                options += [word, value]
            elif takes_charges and _is_charge(name := word.partition("=")[0], known):
                _leave(2, f"Error: no option {name}. A charge is given as {name[2:]}=VALUE")
            elif re.fullmatch(r"--.*|-[A-Za-z]|-o.*\.[A-Za-z]\w*", word, re.DOTALL):
                options.append(word)
            else:
                arguments.append(word)
        ctx.meta[AS_TYPED] = shlex.join(["rzscan", ctx.info_name, *args])
        return super().parse_args(ctx, [*options, "--", *arguments] if arguments else options)

    def invoke(self, ctx: Any) -> Any:
        """Run the command. What the user can mend gets one message and no traceback."""
        try:
            with warnings_as_notes():
                return super().invoke(ctx)
        except InputError as error:
            _leave(2, f"Error: {error}", error)
        except KernelError as error:
            _leave(1, f"Error: {error}")
        except BrokenPipeError:
            raise  # as in `rzscan list | head -1`, which Typer ends quietly
        except OSError as error:
            _leave(1, failure(error), error)
        except MemoryError as error:
            _leave(1, "Error: the run failed: out of memory", error)
        except KeyboardInterrupt as error:
            if not hasattr(error, "__notes__"):
                error.add_note("Run the same command again to resume.")
            _leave(INTERRUPTED, "Interrupted.", error)


def failure(error: OSError) -> str:
    """The message for what the system has refused."""
    place = f": {error.filename}" if error.filename else ""
    return f"Error: the run failed: {error.strerror or error}{place}"


def _is_charge(word: str, options: set[str]) -> bool:
    """Whether a word such as `--q` or `--alpha` is more like a charge than a mistyped option."""
    if not word.startswith("--") or word in options:
        return False
    return bool(re.fullmatch(r"[A-Za-z][0-9]*", word[2:])) or word[2:] in GREEK_NAMES


def _leave(status: int, message: str, error: BaseException | None = None) -> NoReturn:
    with suppress(OSError):  # the messages may go to the full disk too, or to a closed terminal
        say("\n".join([message, *getattr(error, "__notes__", ())]), err=True)
    raise typer.Exit(status)
