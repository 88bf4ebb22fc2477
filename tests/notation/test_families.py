"""Indexes, and the families of names and rows that they make."""

import pytest
from kit import refusal, table

import fsmq
from fsmq.notation.expanding import expanded
from fsmq.notation.reader import read_table

ENGINES = ["step", "python", "native"]
INDEXES = ["i, j, k|1..size", "c|high, low", "z|0..size - 1"]
PARAMETERS = ["x[i]|3, 2, 4", "m[c,i]|1, 2, 3; 4, 5, 6", "size|3"]


def shop(*rows, parameters=(), **sections):
    sections = {"indexes": INDEXES, "state": ["n[i]|i"], "event": ["t|1"]} | sections
    return table(
        *(rows or ["transition|t'", "go|+1"]), parameters=[*PARAMETERS, *parameters], **sections
    )


def names(text, **parameters):
    return [row.name for row in fsmq.parse(text, **parameters)._table.rows]


def fault(text, **settings):
    with pytest.raises(fsmq.Fault) as caught:
        fsmq.parse(text).run(steps=9, **settings)
    return caught.value.message


def test_members_stand_where_the_family_does_and_the_last_index_runs_fastest():
    model = fsmq.parse(shop(state=["a|0", "y[c,z]|10 * c + z", "b|0"], results=["r[c]|m[c,2]"]))
    assert list(model.parameters)[2:7] == ["x_3", "m_high_1", "m_high_2", "m_high_3", "m_low_1"]
    assert list(model.trace(steps=0).rows()[0].items())[3:-1] == [
        ("a", 0), ("y_high_0", 10), ("y_high_1", 11), ("y_high_2", 12), ("y_low_0", 20), ("y_low_1", 21), ("y_low_2", 22), ("b", 0),
    ]  # fmt: skip
    assert model.run(steps=1).results == {"r_high": 2, "r_low": 5}


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("x[2] + x_3", 6), ("m[low, size % 2 + 1]", 5), ("m[2, 1] + high", 5), ("m[n[2], n[3]]", 6), ("x[x[n[2]]]", 2),
        ("sum(x[k] * n[k] for k)", 19), ("sum(m[c,k] for c, k)", 21), ("sum(max(m[c,k] for k) for c)", 9),
        ("min(x[k] for k) + max(x[k] for k)", 6), ("any(n[k] > 2 for k)", 1), ("all(n[k] > 2 for k)", 0),
        ("argmin(x[k] for k)", 2), ("argmax(n[k] % 2 for k)", 1), ("argmin(n[k] > 5 for k)", 1), ("argmax(z for z)", 2),
        ("argmax(m[c,1] for c) == low", 1), ("n[argmax(x[k] - n[k] for k)]", 1), ("all(k < size and n[k+1] > 0 or k == size for k)", 1),
        ("sum(n[k+1] if k < size else 100 for k)", 105), ("sum(1 / (k - 1) if k != 1 else 0 for k)", 1.5),
    ],
)  # fmt: skip
def test_members_and_loops_in_an_expression(cell, value):
    model = fsmq.parse(
        shop("transition|t'|v", f"go|+1|({cell})", monitor=["v|0"], results=["a|v", f"b|{cell}"])
    )
    for engine in ENGINES:
        assert model.run(steps=3, engine=engine).results == {"a": value, "b": value}


def test_a_loop_hides_the_rows_own_index():
    text = shop("transition|when|t'|v", "go [k]|k == 2|inf|k + 10 * sum(k for k)", monitor=["v|0"])
    assert fsmq.parse(text).run().results == {"v": 62}


def test_a_loop_may_be_long():
    text = table(
        "transition|t'",
        "go|inf",
        indexes=["k|1..3000"],
        event=["t|0"],
        results=["r|sum(k for k)", "s|argmin(abs(k - 1234.5) for k)"],
    )
    assert fsmq.parse(text).run().results == {"r": 3000 * 3001 / 2, "s": 1234}


def test_a_family_may_use_its_earlier_members_and_a_result_may_have_a_fields_name():
    text = shop(
        parameters=["up[i]|x[i] + (up[i-1] if i > 1 else 0)"], definitions=["d[i]|n[i] * (d[i-1] if i > 1 else 1)"],
        results=["n[i]|n[i] / sum(n[k] for k)", "all|sum(n[k] for k)", "up|up[3] + d[3]"],
    )  # fmt: skip
    assert fsmq.parse(text).run(steps=0).results == {
        "n_1": 1 / 6,
        "n_2": 2 / 6,
        "n_3": 3 / 6,
        "all": 1,
        "up": 15,
    }


def test_lists_in_a_distribution_and_a_distribution_for_each_member():
    streams = ["d|listed([x[k] for k])", "e[i]|constant(value=i) if i < 3 else listed(7, 8, 9)"]
    text = shop("transition|t'|v", "go|+1|d + sum(e[k] for k)", streams=streams, monitor=["v|0"])
    assert [step.monitor.v for step in fsmq.parse(text).trace(steps=3)] == [0, 13, 13, 16]


def test_setting_a_size_a_family_and_a_member():
    text = shop().replace("3, 2, 4", "10 * i").replace("1, 2, 3; 4, 5, 6", "0")
    assert list(fsmq.parse(text, size=4).parameters.values())[:4] == [10, 20, 30, 40]
    chosen = {"x": "7, 8, 9", "x[2]": 1, "m_low_3": 2, "m[1, 1]": 3, "m[high,2]": 4}
    assert list(fsmq.parse(text, **chosen).parameters.values()) == [7, 1, 9, 3, 4, 0, 0, 0, 2, 3]
    for wrong in ("x_4", "x[0]", "n", "m[low]"):
        with pytest.raises(fsmq.InputError, match="unknown parameter"):
            fsmq.parse(text, **{wrong: 1})
    with pytest.raises(fsmq.InputError, match=r"3 values for the 4 members of x\[i\]"):
        fsmq.parse(shop(), size=4)


def test_a_row_for_each_value_less_those_that_a_settled_condition_leaves_out():
    rows = [
        "transition|when|n[j+1]'|t'",
        "go [i] to [j]|n[i] > 0 and i != j and j < size and size > 9|+1|+1",
        "[c] [x]|m[c,1] > 1|=|+1",
    ]
    assert names(shop(*rows)) == ["go 1 to 2", "go 2 to 1", "go 3 to 1", "go 3 to 2", "low [x]"]
    assert names(shop(*rows), **{"m[high,1]": 2})[-2:] == ["high [x]", "low [x]"]


def test_a_condition_with_no_index_leaves_no_row_out():
    assert names(
        shop("transition|when|t'", "a|size > 9|+1", "b|0 != 0|+1", "c [c]|size > 9|+1")
    ) == ["a", "b", "c high", "c low"]


def test_a_column_whose_cell_says_nothing_is_not_read():
    rows = [
        "transition|n[i+1]|when|n[i+1]'|n[j]'|t'",
        "a [i]|-|i == 3|=|-|+1",
        "b [i]|x(>0)|i < 3 and x > 9|+1||+1",
    ]
    assert names(shop(*rows).replace("x(>0)", "y(>0)").replace("and x >", "and y >")) == [
        "a 3",
        "b 1",
        "b 2",
    ]


def test_the_untaken_side_of_a_settled_if_draws_nothing_and_renews_no_rate():
    text = shop(
        "transition|event|when|t'|n[2]'",
        "go [i]|t|i == 1|+(d if i > 1 else 1)|+1",
        streams=["d|constant(value=1)"],
        event=["t|1", "r[i]|rate(n[2] if i == 2 else 1e-9)"],
    )
    assert list(fsmq.parse(text).trace(feed={"r_2": [99, 99]}, steps=1)[1].draws) == ["r_2"]


def test_a_member_chosen_during_the_run_renews_a_rate_whichever_is_changed():
    text = shop("transition|event|t'|n[3]'", "go|t|+1|+1", event=["t|1", "r|rate(n[n[1]])"])
    assert fsmq.parse(text).trace(feed={"r": [9, 5]}, steps=1)[1].event.r == 6


@pytest.mark.parametrize("engine", ENGINES)
def test_two_cells_that_change_one_member(engine):
    state = ["n[i]|i", "q[i]|queue(w, order=random); push(5)"]
    rows = [
        "transition|when|n[i]'|n[j]'|q[i]'|q[j]'|t'",
        "go [i] [j]|i + j == 2|-3|+10|pop; push(6)|push(7); pop|+1",
    ]
    report = fsmq.parse(shop(*rows, state=state)).run(
        feed={"q_1": [0.1, 0.9, 0.2] * 3}, steps=2, engine=engine
    )
    assert (report.state.n_1, len(report.state.q_1)) == (15, 1)
    assert 'changes "n_1" too' in refusal(shop(rows[0], rows[1].replace("+10", "10"), state=state))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("cell", "says"), [("x[n[1] + 1]", "x[4] is out of range"), ("n[n[1] / 2 + 0.5]", "n[1.5] is out of range"), ("m[low, n[1] - 1]", "m[low,0]")])  # fmt: skip
def test_a_member_chosen_out_of_range_is_a_fault(engine, cell, says):
    assert says in fault(
        shop("transition|t'|n[1]'|v", f"go|+1|+1|{cell}", monitor=["v|0"]), engine=engine
    )


def test_an_invariant_holds_for_each_value_and_faults_show_the_row_as_written():
    rows = ["transition|when|n[i]'|t'", "grows [i]|i == 2|+1|+1"]
    message = fault(shop(*rows, invariants=["i == j or n[i] != n[j]"]))
    assert 'row 1 "grows 2" ("grows [i]" with i = 2)' in message
    assert "invariant 1 with i = 2, j = 3" in message


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (shop("transition|n[i]'", "go|+1"), "put [i] in the row's name"),
        (shop("transition|t'", "go [i]|+x[j]"), "put [j] in the row's name"),
        (shop("transition|n[i+1]'", "go [i]|+1"), '"n" has no member 4: i is 1..3'),
        (shop("transition|t'", "go|+x[1.5]"), "no member 1.5"),
        (shop("transition|t'", "go|+x"), '"x" is a family'),
        (shop("transition|t'", "go|+m[1]"), "takes 2 subscripts, not 1"),
        (shop("transition|n'", "go|+1"), "name a member"),
        (shop("transition|t[1]'", "go|+1"), "not a family"),
        (shop("transition|n'[1]", "go|+1"), "the prime comes after"),
        (shop("transition|n[n[1]]'", "go|+1"), "must be known at loading"),
        (shop("transition|t'", "go|+d[n[1]]", streams=["d[i]|fed()"]), "a stream cannot be chosen"),
        (shop("transition|t'", "go|sum(x[k] for q)"), '"q" is not an index'),
        (shop("transition|t'", "go|sum(1, 2)"), "goes over an index"),
        (shop("transition|when|t'", "go [i]|i > 9|+1"), "leave them all out"),
        (shop("transition|t'", "go 1|+1", "go [i]|+1"), "has this name too"),
        (shop(state=["n[i]|j"]), 'the index "j" has no value here'),
        (shop(state=["n[q]|0"]), '"q" is not an index'),
        (shop(state=["n[i,i]|0"]), "comes twice"),
        (shop(state=["n_2|0", "n[i]|0"]), '"n_2" is declared twice'),
        (shop(state=["low|0"]), "also an index's label"),
        (shop(parameters=["y[i]|1, 2"]), "2 values for the 3 members"),
        (shop(parameters=["y[c]|1,000"]), "1,000 could be one number or two"),
        *[(shop(parameters=[f"y[i]|{cell}"]), "write 3, 2, 4") for cell in ("[1, 2, 3]", "1 2 3")],
        (shop(parameters=["y[c,i]|[[1, 2, 3], [4, 5, 6]]"]), "1, 0; 0, 1 for a matrix"),
        *[
            (shop(state=[f"y[i]|{cell}"]), "add y_values[i] to Parameters")
            for cell in ("1,2,3", "1; 2; 3", "[1, 2, 3]")
        ],
        (shop(state=["y[i]|1,5"]), "a decimal takes a point"),
        (
            shop(parameters=["y[c,i]|1, 2; 3, 4; 5, 6"]),
            "row 1 of the list has 2 values, and needs 3",
        ),
        (shop(parameters=["y[i]|y[size + 1 - i]"]), "comes later"),
        (shop(indexes=[*INDEXES, "q|3..1"], state=["n[q]|0"]), "is empty"),
        (shop(indexes=[*INDEXES, "q|-1..1"], state=["n[q]|0"]), "0 or more, not -1"),
        (shop(indexes=[*INDEXES, "q|1..size / 2"], state=["n[q]|0"]), "not 1.5"),
        (shop(indexes=[*INDEXES, "q|1, 2, 3"], state=["n[q]|0"]), "write a range"),
        (shop(indexes=[*INDEXES, "q|1..x[1]"], state=["n[q]|0"]), '"x"'),
        (shop().replace("size|3", "size|3 +"), "expected a number"),
    ],
    ids=lambda value: value[-24:],
)
def test_slips_are_reported_once_with_their_cure(text, says):
    message = refusal(text)
    assert says in message
    assert "slips in all" not in message


@pytest.mark.parametrize(
    "sections",
    [
        {"indexes": ["i|1..1e9"], "state": ["n[i]|0"]},
        {"parameters": ["p[i,j]|0"]},
        {"state": ["n[i,j]|0"], "indexes": ["i, j|1..100"]},
        {"invariants": ["i + j + t > 0"]},
        {"results": ["r|sum(i * j for i, j)"]},
        {"results": ["r[i]|sum(j for j)"]},
        {"rows": "go [i] [j]"},
        {"rows": "go [i]"},
    ],
)
def test_indexes_that_make_too_much_are_refused(sections):
    sections = {"indexes": ["i, j|1..2001"], "event": ["t|1"]} | sections
    row = sections.pop("rows", "go")
    sections.setdefault("invariants", ["min(i for i) > 0"])
    assert "limit of" in refusal(table("transition|t'", f"{row}|+1", **sections))


def sized(end, *parameters, indexes=("i|1..2",), **more):
    """Its result counts the values of j, whose range has this end."""
    return table(
        "transition|t'", "go|inf", event=["t|0"], indexes=[*indexes, f"j|1..{end}"],
        parameters=parameters, results=["count|sum(1 for j)"], **more,
    )  # fmt: skip


@pytest.mark.parametrize(("end", "count"), [("total", 5), ("more", 6), ("twice", 12), ("d", 8)])
def test_an_end_may_rest_on_a_family_over_an_earlier_index_or_on_a_definition(end, count):
    parameters = "x[i]|2, 3", "total|sum(x[i] for i)", "more|total + 1", "twice|2 * more"
    model = fsmq.parse(sized(end, *parameters, definitions=["d|more + 2"]))
    assert model.run().results == {"count": count}


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (sized("more", "x[j]|2", "total|sum(x[j] for j)", "more|total + 1"), '"total", which has no value'),
        (sized("more", "total|2 +", "more|total + 1"), "but the cell ends"),
        (sized("statoins", "stations|2"), 'Did you mean "stations"'),
    ],
    ids=["on itself", "a slip further back", "misspelt"],
)  # fmt: skip
def test_an_end_with_no_value_is_refused_once(text, says):
    with pytest.raises(fsmq.InputError, match=says) as caught:
        fsmq.parse(text)
    assert str(caught.value).count(", column ") == 1


def test_a_chain_of_comparisons_is_settled_as_a_whole():
    rows = ["transition|when|t'", "go [i]|size < 3 < i + 2|+1", "on [i]|2 < size <= i|+1"]
    assert names(shop(*rows)) == ["on 3"]


def test_a_result_named_like_a_label_or_an_index_does_not_choose_the_member():
    results = ["high|m[high,2]", "low|m[low,2]", "first|m[high,1]", "gap|low - high", "i|2", "r[i]|x[i]"]  # fmt: skip
    assert fsmq.parse(shop(results=results)).run(steps=0).results == {
        "high": 2, "low": 5, "first": 1, "gap": 3, "i": 2, "r_1": 3, "r_2": 2, "r_3": 4,
    }  # fmt: skip


def test_the_untaken_side_may_name_a_member_that_comes_later():
    model = fsmq.parse(
        shop(parameters=["y[i]|6 if i == 1 else y[1] / i"], results=["r|y[2] + y[3]"])
    )
    assert model.run(steps=0).results == {"r": 5}


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("(i < 3 > x[i+1])", 1), ("any(i < 3 and x[i+1] == k for k)", 1), ("all(i == 3 or x[i+1] > k for k)", 2),
        ("sum(x[i+1] if k == 1 and i < 3 else 0 for k)", 6),
    ],
)  # fmt: skip
def test_an_expanded_row_leaves_out_a_member_that_its_index_rules_out(cell, value):
    rows = "transition|when|t'|v", f"go [i]|t == i|+1|+{cell}"
    text = shop(*rows, monitor=["v|0"])
    for one in (text, expanded(read_table(text, "shop.md"))):
        assert fsmq.parse(one).run(steps=3).results == {"v": value}
