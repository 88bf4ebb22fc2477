"""Parse a stream's `draws` cell."""

from fsmq.errors import did_you_mean, listing
from fsmq.notation.members import is_loop, looped
from fsmq.notation.parser import Parser
from fsmq.notation.scope import Scope
from fsmq.notation.settling import FAILS, HOLDS
from fsmq.table.distributions import FAMILIES, LISTS
from fsmq.table.parts import Argument, Stream
from fsmq.table.slips import Cell, SlipError
from fsmq.table.tree import Expr

_BARE_VALUES = ("listed", "empirical")  # listed(8, 6, 1) needs no keyword


def read_stream(name: str, cell: Cell, scope: Scope, meaning: str = "") -> Stream:
    """A distribution. In a family, an `if` on its index may choose between several."""
    parser = Parser(cell, scope.at("a distribution"))
    while scope.bound and (ifs := parser.ahead("if")):
        start, parser.at = parser.at, ifs[0] + 1
        test = parser.condition_before("else")
        if test is HOLDS:
            parser.at, parser.tokens = start, [*parser.tokens[: ifs[0]], parser.tokens[-1]]
        elif test is not FAILS:
            raise parser.slip(parser.tokens[ifs[0]], "only an index can choose a distribution")
    return _distribution(name, parser, meaning)


def _distribution(name: str, parser: Parser, meaning: str) -> Stream:
    token = parser.name("a distribution", "such as exponential(mean=3) or constant(value=3)")
    family = token.text.lower()
    if family not in FAMILIES:
        starts = [known for known in FAMILIES if known.startswith(family)]
        near = did_you_mean(starts[0] if starts else family, FAMILIES)
        hint = f"the distributions are {listing(FAMILIES)}. {near}"
        raise parser.slip(token, f'unknown distribution "{token.text}"', hint)
    parser.expect("(", _usage(family))
    arguments: dict[str, Argument] = {}
    bare: list[Expr] = []

    def argument() -> None:
        if parser.peek(1).text == "=":
            _keyword(parser, family, arguments)
        elif family in _BARE_VALUES and not arguments:
            bare.extend(_list(parser) if parser.peek().text == "[" else [parser.number()])
        else:
            raise _needs_keywords(parser, family)

    parser.items(argument)
    parser.end()
    if bare and arguments.setdefault("values", tuple(bare)) != tuple(bare):
        raise parser.slip(token, "the values are given twice")
    given = set(arguments) - {FAMILIES[family].option}
    if not any(given == set(form.split()) for form in FAMILIES[family].forms):
        problem = f"{family} cannot be made from {listing(sorted(given)) or 'nothing'}"
        raise parser.slip(token, problem, _usage(family))
    return Stream(name, family, tuple(sorted(arguments.items())), parser.cell, meaning)


def _needs_keywords(parser: Parser, family: str) -> SlipError:
    """The cure has the values that were typed, if they fit a form."""
    first = parser.peek()
    cuts = [first.span[0] - 1, *(parser.tokens[at].span[0] for at in parser.ahead(","))]
    ends = [*cuts[1:], parser.cell.text.rfind(")")]
    values = [parser.cell.text[cut + 1 : end].strip() for cut, end in zip(cuts, ends, strict=True)]
    forms = [keys for form in FAMILIES[family].forms if len(keys := form.split()) == len(values)]
    filled = (", ".join(f"{k}={v}" for k, v in zip(keys, values, strict=True)) for keys in forms)
    hint = "write " + listing((f"{family}({text})" for text in filled), "or")
    fits = forms and all(values) and "=" not in parser.cell.text
    problem = f"{family} takes keywords only, so that a rate is never read as a mean"
    slip = parser.slip(first, problem, hint if fits else _usage(family))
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
        return looped(parser, parser.number, close)[1]
    return parser.items(parser.number, close)


def _usage(name: str) -> str:
    forms = (", ".join(f"{key}=..." for key in form.split()) for form in FAMILIES[name].forms)
    return "write " + listing((f"{name}({form})" for form in forms), "or")
