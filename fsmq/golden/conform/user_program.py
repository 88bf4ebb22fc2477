"""Run a user's function or command on a feed, and take what it gives."""

import contextlib
import itertools
import os
import shlex
import signal
import subprocess
import tempfile
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import IO, Any, Literal

import attrs

from fsmq import limits
from fsmq.engine.run import silent
from fsmq.engine.trials import Feed
from fsmq.errors import InputError
from fsmq.files.frames import frame_rows, is_frame
from fsmq.golden.diff.sides import Side, side_in, side_of
from fsmq.numbers import exact, whole_if_so

_NAME = "the program"
_NOTHING = Side(_NAME, {})
_LAST_WORDS = 2_000  # bytes of standard error


@attrs.frozen
class Trouble:
    """Why a program gave no whole trace. Two are equal if they are of one cause."""

    kind: Literal["failed", "stopped", "unreadable", "miscalled"]
    cause: object
    text: str = attrs.field(eq=False)  # to follow "the program"
    error: BaseException | None = attrs.field(default=None, eq=False)


@attrs.frozen
class Answer:
    side: Side  # as far as it got
    trouble: Trouble | None = None


@attrs.frozen
class UserFunction:
    """`answer` runs it. `call` gives the text with which a user can do the same."""

    function: Callable[[Feed, int], Any]

    def answer(self, feed: Feed, steps: int) -> Answer:
        troubles: list[Trouble] = []

        def rows() -> Iterator[Any]:
            try:
                # It gets its own lists, since it may well pop from them.
                given = self.function({name: list(xs) for name, xs in feed.items()}, steps)
                if is_frame(given):
                    given = frame_rows(given, _NAME)
                if isinstance(given, Iterable) and not isinstance(given, Mapping | str):
                    yield from itertools.islice(given, steps + 2)  # step 0, and one too many
                else:
                    text = f"must give one dict for each step, but it gave {given!r:.60}"
                    troubles.append(Trouble("unreadable", None, text))
            except (Exception, SystemExit) as error:
                troubles.append(_raised(error))

        try:
            side = side_of(_NAME, rows())
        except InputError:
            text = "must give a dict for each step, with one value for each name"
            return Answer(_NOTHING, Trouble("unreadable", None, text))
        return Answer(side, troubles[0] if troubles else None)

    def call(self, feed: Feed, steps: int) -> str:
        name = getattr(self.function, "__name__", "")
        return f"{name if name.isidentifier() else 'program'}({feed_literal(feed)}, {steps})"


@attrs.frozen
class UserCommand:
    """As `UserFunction`, for a program in any language."""

    words: list[str]
    timeout: float

    def answer(self, feed: Feed, steps: int) -> Answer:
        # Files, unlike pipes, never make either process wait for the other.
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            ending = self._run(self._with_flags(feed, steps), out, err)
            if isinstance(ending, str):
                return Answer(_NOTHING, Trouble("stopped", None, f"was stopped, because {ending}"))
            out.seek(0)
            err.seek(max(0, _bytes_in(err) - _LAST_WORDS))
            data, said = out.read(), err.read().decode(errors="replace").rstrip()
        said = "".join(f"\n  {line}" for line in said.splitlines())
        try:
            side, trouble = side_in(data, "its output", silent, None, None), None
        except InputError as error:
            text = f"printed no trace that can be read: {error}{said}"
            side, trouble = _NOTHING, Trouble("unreadable", None, text)
        if ending:
            how = f"exited with status {ending}" if ending > 0 else f"died of signal {-ending}"
            is_usage = ending in (2, 126, 127) and not data  # as shells and most tools have it
            trouble = Trouble("miscalled" if is_usage else "failed", ending, how + said)
        return Answer(attrs.evolve(side, name=_NAME), trouble)

    def call(self, feed: Feed, steps: int) -> str:
        return shlex.join(self._with_flags(feed, steps))

    def _with_flags(self, feed: Feed, steps: int) -> list[str]:
        words = list(self.words)
        for name, values in feed.items():
            words += ["--feed", f"{name}={','.join(map(exact, values))}"]
        return [*words, "--steps", str(steps)]

    def _run(self, words: list[str], out: IO[bytes], err: IO[bytes]) -> int | str:
        """Its exit status, or why it was stopped."""
        try:
            process = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
            )
        except OSError as error:
            raise InputError(
                f"cannot run {words[0]}: {error.strerror}. --run takes a program and its "
                'arguments, such as "python mine.py" or "./mine", and uses no shell'
            ) from None
        end = time.monotonic() + self.timeout
        try:
            while True:
                status = process.poll()
                if _bytes_in(out) + _bytes_in(err) > limits.PROGRAM_BYTES:
                    return f"it printed more than the limit of {limits.PROGRAM_BYTES:,} bytes"
                if status is not None:
                    return status
                if time.monotonic() > end:
                    return f"it took more than the limit of {self.timeout:g} s (--timeout)"
                time.sleep(0.002)
        finally:
            if hasattr(os, "killpg"):  # with all that it started, where the system can
                with contextlib.suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()


def command_words(command: str) -> list[str]:
    """Split as a shell would split it. On Windows a backslash is part of a path."""
    try:
        words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    except ValueError as error:
        raise InputError(f"--run cannot be split into words: {str(error).lower()}") from None
    if not words:
        raise InputError('--run needs a command, such as "python mine.py"')
    return words


def feed_literal(feed: Feed) -> str:
    """As it would be typed in Python."""
    plain = {name: [whole_if_so(x) for x in values] for name, values in feed.items()}
    return "{" + ", ".join(f"{name!r}: {_list_literal(xs)}" for name, xs in plain.items()) + "}"


def _list_literal(values: list[float]) -> str:
    return repr(values).replace("inf", "float('inf')")


def _raised(error: BaseException) -> Trouble:
    frames = traceback.extract_tb(error.__traceback__)[1:]  # the first is our own
    lines = "".join(traceback.format_list(frames[-3:])).rstrip()
    what = "".join(traceback.format_exception_only(error)).strip()
    cause = type(error), [(frame.filename, frame.lineno) for frame in frames[-2:]]
    return Trouble("failed", cause, f"raised {what}\n{lines}".rstrip(), error)


def _bytes_in(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size
