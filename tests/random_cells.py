"""Random expressions over a, b and c. Their forms come from the tables of functions, so one that
is added there is tried on every reader of tables."""

from fsmq.table.functions import COMPARISONS, FUNCTIONS, OPERATORS

LEAVES = ["a", "b", "c", "a", "b", "c", "0", "1", "2", "0.5", "k", "minus"]
PARAMETERS = ["k|3", "minus|-2"]
# Each form is in brackets, so the tree does not rest on any reader's idea of precedence.
SIGNS = [f"({{}} {sign} {{}})" for sign in (*OPERATORS, "//")]
CALLS = [
    name + ("({}, {})" if f.takes_several else "({})")
    for name, f in FUNCTIONS.items()
    if f.is_offered
]
CONDITIONS = [f"({{}} {sign} {{}})" for sign in COMPARISONS]
JOINS = ["({} and {})", "({} or {})", "(not {})", "({} if {} else {})", "(-{})"]
FORMS = SIGNS * 3 + CALLS + CONDITIONS + JOINS * 3


def random_cell(rng, depth, forms=FORMS):
    if depth == 0 or rng.random() < 0.1:
        return rng.choice(LEAVES)
    return rng.choice(forms).format(*(random_cell(rng, depth - 1, forms) for _ in range(3)))


def every_pair():
    """Each form in each place of each other form: all that brackets can get wrong."""
    forms = SIGNS + CONDITIONS[:2] + JOINS
    for outer in forms:
        for place in range(outer.count("{}")):
            for inner in forms:
                parts = ["c", "minus", "k"]
                parts.insert(place, inner.format("a", "b", "c"))
                yield outer.format(*parts)
