"""Parse a stream's `draws` cell."""

from fsmq.errors import did_you_mean, listing
from fsmq.notation.members import is_loop, looped
from fsmq.notation.parser import Parser
from fsmq.notation.scope import Scope
from fsmq.notation.settling import settled_value
from fsmq.notation.tokens import Token
from fsmq.notation.value_lists import split_list
from fsmq.table.distributions import FAMILIES, LISTS
from fsmq.table.parts import Argument, Stream
from fsmq.table.slips import Cell, SlipError
from fsmq.table.tree import Expr

_BARE_VALUES = ("listed", "empirical")  # listed(8, 6, 1) needs no keyword


def read_stream(name: str, cell: Cell, scope: Scope, meaning: str = "") -> Stream:
    """A distribution. In a family, an `if` on its index may choose between several."""
    parser = Parser(cell, scope.at("a distribution"))
    if scope.bound:
        _keep_chosen_side(parser)
    token = parser.name("a distribution", "such as exponential(mean=3) or constant(value=3)")
    family = token.text.lower()
    if family not in FAMILIES:
        starts = [known for known in FAMILIES if known.startswith(family)]
        near = did_you_mean(starts[0] if starts else family, FAMILIES)
        hint = f"the distributions are {listing(FAMILIES)}. {near}"
        raise parser.slip(token, f'unknown distribution "{token.text}"', hint)
    arguments = _arguments(parser, token)
    given = set(arguments) - {FAMILIES[family].option}
    if given not in map(set, _forms(family)):
        problem = f"{family} cannot be made from {listing(sorted(given)) or 'nothing'}"
        raise parser.slip(token, problem, _usage(family))
    return Stream(name, family, tuple(sorted(arguments.items())), parser.cell, meaning)


def _keep_chosen_side(parser: Parser) -> None:
    """Of `a(...) if i == 1 else b(...)`, leave the parser with only the side that counts."""
    while (keyword := parser.first_ahead("if")) is not None:
        start = parser.at
        parser.at = keyword + 1
        holds = settled_value(parser.condition_of_if())
        if holds is None:
            raise parser.slip(parser.tokens[keyword], "only an index can choose a distribution")
        if holds:
            del parser.tokens[keyword:-1]  # the last token marks the end
            parser.at = start


def _arguments(parser: Parser, token: Token) -> dict[str, Argument]:
    """All that follows the name of the distribution, which is `token`."""
    family = token.text.lower()
    arguments: dict[str, Argument] = {}
    bare: list[Expr] = []

    def argument() -> None:
        if parser.peek(1).text == "=":
            _keyword(parser, family, arguments)
        elif family in _BARE_VALUES and not arguments:
            bare.extend(_list(parser) if parser.peek().text == "[" else [parser.number()])
        else:
            raise _needs_keywords(parser, family)

    parser.expect("(", _usage(family))
    parser.items(argument)
    parser.end()
    if bare and arguments.setdefault("values", tuple(bare)) != tuple(bare):
        raise parser.slip(token, "the values are given twice")
    return arguments


def _needs_keywords(parser: Parser, family: str) -> SlipError:
    """The cure has the values that were typed, if they fit a form."""
    first, text = parser.peek(), parser.cell.text
    values = split_list(text[first.span[0] : text.rfind(")")])[0]
    calls = []
    for keys in _forms(family):
        if len(keys) == len(values) and all(values) and "=" not in text:
            pairs = (f"{key}={value}" for key, value in zip(keys, values, strict=True))
            calls.append(f"{family}({', '.join(pairs)})")
    problem = f"{family} takes keywords only, so that a rate is never read as a mean"
    slip = parser.slip(first, problem, f"write {listing(calls, 'or')}" if calls else _usage(family))
    slip.cause = "keywords only"
    return slip


def _keyword(parser: Parser, name: str, arguments: dict[str, Argument]) -> None:
    family = FAMILIES[name]
    token = parser.name("a keyword")
    key = token.text.lower()
    known = " ".join([*family.forms, family.option]).split()
    if key not in known:
        hint = f"{_usage(name)}. {did_you_mean(key, known)}"
        raise parser.slip(token, f'{name} has no keyword "{token.text}"', hint)
    if key in arguments:
        raise parser.slip(token, f'"{key}" is given twice')
    parser.expect("=")
    if key != family.option:
        arguments[key] = tuple(_list(parser)) if key in LISTS else parser.number()
    elif parser.peek().text.lower() in family.words:
        arguments[key] = parser.take().text.lower()
    else:
        raise parser.unexpected(listing(family.words, "or"))


def _list(parser: Parser) -> list[Expr]:
    bracket = parser.accept("[", "(")
    if bracket is None:
        raise parser.unexpected("a list such as [1, 2, 3]")
    close = "]" if bracket == "[" else ")"
    if is_loop(parser):
        _, values = looped(parser, parser.number, close)
        return values
    return parser.items(parser.number, close)


def _forms(name: str) -> list[list[str]]:
    """Each set of keywords from which a distribution can be made."""
    return [form.split() for form in FAMILIES[name].forms]


def _usage(name: str) -> str:
    forms = (", ".join(f"{key}=..." for key in keys) for keys in _forms(name))
    return "write " + listing((f"{name}({form})" for form in forms), "or")
