"""Work out a stream's distribution from the parameters."""

from collections.abc import Mapping

from fsmq.table.distributions import FAMILIES, Distribution
from fsmq.table.evaluate import on_paper
from fsmq.table.functions import UNDEFINED, why_undefined
from fsmq.table.parts import Argument, Stream
from fsmq.table.slips import SlipError
from fsmq.table.tree import Expr, Number

Given = float | tuple[float, ...] | str  # an Argument, with its trees worked out


def arguments_of(stream: Stream, values: Mapping[str, float]) -> dict[str, Given]:
    """A stream's keywords, with their values under these parameters."""

    def number(expr: Expr) -> float:
        return expr.value if isinstance(expr, Number) else on_paper(expr, values)

    def given(argument: Argument) -> Given:
        if isinstance(argument, str):
            return argument
        if isinstance(argument, tuple):
            return tuple(map(number, argument))
        return number(argument)

    return {key: given(argument) for key, argument in stream.arguments}


def distribution_of(stream: Stream, values: Mapping[str, float]) -> Distribution:
    try:
        return FAMILIES[stream.family].make(**arguments_of(stream, values))
    except OverflowError:
        raise SlipError(stream.cell, f"{stream.family}: these values are too extreme") from None
    except UNDEFINED as error:
        raise SlipError(stream.cell, f"{stream.family}: {why_undefined(error)}") from None
