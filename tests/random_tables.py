"""Small random tables, some sound and many faulty, for comparing one part of fsmq with another."""

import random

from kit import table

NUMBERS = ["0", "1", "2", "k", "n", "x", "len(q)", "len(c)", "now"]


def expression(rng, depth, draws):
    if depth == 0 or rng.random() < 0.35:
        rare = ["q.w", "c.w", "inf", "t", "0.1"] if rng.random() < 0.2 else []
        return rng.choice(NUMBERS + ["d", "e"] * draws + rare * 3)
    a, b, c = (expression(rng, depth - 1, draws) for _ in range(3))
    forms = ["({} + {})", "({} - {})", "({} * 2)", "min({}, {})", "max({}, {})", "abs({})"]
    forms += ["({} if {} > {} else 1)", "floor({} / 2)", "({} % 3)", "({} <= {})"]
    if draws is not None and rng.random() < 0.15:
        forms = ["({} / {})", "sqrt({})", "({} ** {})", "log({} + 1)", "exp(0 - {})", "({} * {})"]
        forms += ["sin({})", "cos({})", "round({})", "ceil({})", "({} % {})"]
    return rng.choice(forms).format(a, b, c)


def random_table(seed, slips=0.04):
    """Three or four events, a queue, a calendar and every kind of monitor."""
    rng = random.Random(seed)
    has_deadline = rng.random() < 0.3

    def pick(usual, *slipped):
        return rng.choice(slipped) if rng.random() < slips else usual

    def number(draws=True):
        return expression(rng, 2, draws)

    def row(name, t, c, u, q, q_next, t_next, c_next, u_next="="):
        n = rng.choice(["=", "+1", "max(0, n-1)", "(n+1) % 4"])
        x = pick(rng.choice(["=", "d", "now", "min(x + 1, 5)"]), number())
        tally = pick(rng.choice(["+1", "+e", "area", "+at[1]", "="]), "+" + number(), number())
        deadline = [u, u_next] * has_deadline
        return "|".join(
            [
                name,
                t,
                c,
                q,
                pick("-", f"{number(False)} > 1"),
                n,
                x,
                q_next,
                t_next,
                c_next,
                tally,
                *deadline,
            ]
        )

    push = rng.choice(["push(e, d now)", "push(1, d now); push(e, now + 2)"])
    later = pick(">now", ">=now", "-")
    rows = [
        row("comes", "=now", later, ">now", pick("<k", "<=k"), push, pick("d now", "d now - 2", number()), rng.choice(["=", "push(e now, x)"])),
        row("full", "=now", pick(">now", ">now+1"), ">now", pick(">=k", ">k"), "=", "d now + 1", "push(now + 1, 1)"),
        row("serves", "-", "=now", "-", pick(">0", "-"), "pop", "=", "pop; push(now + q.w + 1, q.w)"),
        row("rests", "-", pick("=now", ">now"), "-", "0", "=", "=", pick("pop", "pop; pop")),
    ]  # fmt: skip
    if has_deadline:
        rows.append(row("quits", "-", ">now", "=now", "-", "=", "=", "=", "pop"))
    order = rng.choice(["fifo", "lifo", "random", "w"])
    return table(
        "transition|t|c|q|when|n'|x'|q'|t'|c'|m" + "|u|u'" * has_deadline,
        *rows,
        parameters=[f"k|{rng.randint(1, 4)}"],
        streams=["d|integers(low=1, high=3)", "e|integers(low=0, high=2)"],
        state=["n|0", "x|1", f"q|queue(w, due, order={order})"],
        event=[
            "t|d",
            f"c|calendar(w); fill({rng.randint(0, 2)}, e, 1)",
            *["u|deadline(q.due)"] * has_deadline,
        ],
        monitor=[
            "m|0",
            f"area|integral({pick('n', expression(rng, 1, False).replace('now', 'n'))})",
            f"top|peak({rng.choice(['x', 'x if n > 1 else 0 - n', 'x > 1 or n > 1'])})",
            "at|time_in(len(q) - x / 2)",
        ],
        invariants=[pick("n >= 0", "n < 6", "len(q) <= k", "m < 30", "t > now")],
    )


def random_network(seed, slips=0.04, stations=None):
    """Stations with words, families, definitions, tallies, a stream column and every kind of event
    that keeps itself. Without slips it is sound."""
    rng = random.Random(seed)

    def pick(usual, *slipped):
        return rng.choice(slipped) if rng.random() < slips else usual

    order = rng.choice(["fifo", "lifo", "random", "w"])
    continuous = rng.random() < 0.3
    shortest = rng.choice(["argmin(load[k] for k)", "argmax(speed[k] - load[k] for k)"])
    events = [
        f"start[i]|when(len(q[i]) > {pick(0, -1)} and mode[i] == idle)",
        "done[i]|inf",
        "arrival|d 0",
        f"bell|at(next_bell{pick('', ' - 4')})",
    ]
    if rng.random() < 0.6:
        events.append(f"fail[i]|rate(speed[i] * (mode[i] == busy) / 4{pick('', ' - 1')})")
    breaks = "breaks [i]|fail[i]|busy|-|down|=|=|=|now + e + 1|=|=" if len(events) == 5 else None
    rng.shuffle(events)
    text = table(
        "transition|event|coin|when|q[j]'|arrival'|lost|seen",
        f"joins [j]|arrival|{pick('<3', '<=3', '<2')}|j == {shortest} and load[j] < room|push(e + 1, now)|d now|=|add(load[j])",
        f"turned away|arrival|<3|load[{shortest}] {pick('>=', '>')} room|=|d now|+1|=",
        f"jumps to [j]|arrival|c(>=3)|j == min(c - 2, n){pick('', ' + 1')}|push(c, now); push(1, now)|d now|=|add(speed[c - 2 if c - 2 <= n else {pick(1, 0)}] / 3)",
        parameters=[f"n|{stations or rng.randint(1, 3)}", f"room|{rng.randint(1, 3)}", "speed[i]|1 + i % 2"],
        indexes=["i, j, k|1..n"],
        streams=[
            "d|exponential(mean=3)" if continuous else "d|integers(low=1, high=4)",
            "e|integers(low=0, high=2)", "coin|integers(low=0, high=4)",
        ],
        state=["mode[i]|one_of(idle, busy, down)", f"q[i]|queue(w, since, order={order})", "next_bell|3", "noted|0"],
        definitions=["load[i]|len(q[i]) + (mode[i] != idle)", "total|sum(load[k] for k)"],
        event=events,
        monitor=["lost|0", "seen|tally()", "wait[i]|tally()", "last|0", "spent|time_in(mode[1])", "area|integral(total)", "top|peak(total)"],
        invariants=["mode[i] != idle or done[i] == inf", pick("seen.count >= 0", "total < 5", "seen.sum < 9")],
        results=["p|percentile(seen, 80)", "few|share(wait[1] <= 1)", "sd|seen.sd", "busy|spent[busy] / elapsed"],
    )  # fmt: skip
    rows = [
        "transition|event|mode[i]|when|mode[i]'|q[i]'|q[i % n + 1]'|wait[i]|done[i]'|noted'|last",
        "starts [i]|start[i]|-|-|busy|pop|=|add(now - q[i].since)|now + q[i].w / speed[i]|=|=",
        f"passes on [i]|done[i]|busy|noted % 2 == 0|idle|=|push(1, now)|=|{pick('inf', '=')}|+1|=",
        f"leaves [i]|done[i]|{pick('busy', '!=idle')}|noted % 2 == 1|idle|=|=|=|inf|+1|wait[i].{pick('max', 'sd')}",
        *([breaks, "mended [i]|done[i]|down|-|idle if noted else idle|=|=|=|inf|=|="] if breaks else []),
    ]  # fmt: skip
    bell = table(
        "transition|event|total|next_bell'|last",
        f"quiet|bell|0|+3|seen.mean if {pick('seen.count', '1')} else 0",
        "rings|bell|t(>0)|now + t|len(q[noted % n + 1])",
    )
    more = table(*rows) + bell
    return text + more.replace("## transitions\n\n", "")


def random_line(seed, stations, slips=0.01):
    """A line of stations written out row by row, with no event column. Its rows say `=now`, so a
    tie is an overlap unless they also say which event goes first."""
    rng = random.Random(seed)
    is_whole, settles_ties = rng.choice(
        [(False, False), (False, False), (True, True), (True, False)]
    )
    numbers = range(1, stations + 1)
    events = ["a", *(f"t{i}" for i in numbers)]

    def pick(usual, *slipped):
        return rng.choice(slipped) if rng.random() < slips else usual

    def row(name, event, when, **cells):
        earlier = events[: events.index(event)] if settles_ties else []
        tests = [f"{event} == now", *(f"{other} > now" for other in earlier), *when]
        if rng.random() < 0.3:
            rng.shuffle(tests)
        return "|".join([name, " and ".join(tests), *(cells.get(name, "=") for name in fields)])

    fields = [*events, *(f"n{i}" for i in numbers), "turn"]
    rows = [
        row(f"comes {k}", "a", [f"turn == {pick(k, k + 1)}"], a="now + d + d", turn=f"{(k + 1) % 6}", n1="+1", t1="t1 if n1 else now + d")
        for k in range(6)
    ]  # fmt: skip
    for i in numbers:
        n, t, m, u = f"n{i}", f"t{i}", f"n{i + 1}", f"t{i + 1}"
        on = {n: "-1", m: "+1", u: f"{u} if {m} else now + e"}
        rows.append(row(f"rests {i}", t, [f"{n} == 1"], **on, **{t: pick("inf", "now - 1")}))
        more = pick(f"{n} > 1", f"{n} > 2", f"{n} > 0", f"1 / ({n} - 1) > 0")
        rows.append(row(f"goes on {i}", t, [more], **on, **{t: "now + d"}))
    levels = ["n{0}", "n{0} / 3", "min(n{0}, 1)", "t{0} < inf", "1 / (n{0} + 1)"]
    return table(
        "|".join(["transition", "when", *(f"{name}'" for name in fields)]), *rows,
        streams=[f"{x}|{'integers(low=1, high=4)' if is_whole else 'exponential(mean=2)'}" for x in "de"],
        state=["turn|0", *(f"n{i}|0" for i in numbers)],
        event=["a|0", *(f"t{i}|inf" for i in numbers)],
        monitor=[f"m{i}|{rng.choice(['integral'] * 4 + ['peak', 'time_in'])}({rng.choice(levels).format(i)})" for i in numbers],
        invariants=[pick(f"n{i} >= 0", f"n{i} < 2") for i in numbers],
    )  # fmt: skip
