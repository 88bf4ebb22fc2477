"""The records, definitions, rows and invariants of a generated table."""

from math import inf

from fsmq.queues.kendall import System

SectionRow = tuple[str, ...]  # a row of a section
RowCells = dict[str, str]  # a row, by column

_ORDERS = {"fifo": "fifo", "lifo": "lifo", "siro": "random", "spt": "work", "priority": "rank"}
# The monitors that rows update, in the order of their columns.
_MONITORS = {
    "arrived": "customers who arrived",
    "started": "customers who reached a server",
    "served": "customers who left served",
    "rejected": "customers turned away",
    "lost": "work turned away",
    "passed": "priority of the last arrival who did not join the line",
    "delayed": "customers who started after a wait",
    "waited": "total wait of those who started",
    "waits": "the wait of each who started",
    "worked": "total work of those who started",
    "stayed": "total time inside of those who left",
    "latest": "time of the latest arrival",
    "entered": "number of the last customer to start",
    "left": "number of the last customer to leave",
}
_CURRENT = ("event", "nat", "net", "busy", "line")
_NEXT = ("count'", "busy'", "since'", "line'", "nat'", "net'")


class Parts:
    """The sections of one system's table. The event `nat` is an arrival, and `net` an exit."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.servers = {1: "1", inf: "inf"}.get(system.servers, "servers")
        self.single = system.servers == 1 and not system.numbered  # one exit time, so no calendar
        self.ranked = system.discipline == "priority"
        self.arrivals, self.departures = self._arrivals(), self._departures()

    def state(self) -> list[SectionRow]:
        rows: list[SectionRow] = [("busy", "0", "servers at work")]
        if self.system.numbered:
            rows.insert(0, ("count", "0", "customers so far"))
        if self.single:
            rows.append(("since", "inf", "arrival time of the customer in service"))
        if self.system.has_line:
            attributes = self._item("arrived", "work", "rank", "who")
            order = _ORDERS[self.system.discipline]
            rows.append(("line", f"queue({attributes}, order={order})", "customers waiting"))
        return rows

    def event(self) -> list[SectionRow]:
        nat = ("nat", "arrival" if self.system.log else "arrival 0", "next arrival time")
        if self.system.is_closed:
            nat = ("nat", "calendar(); fill(population, arrival 0)", "arrival times of those away")
        if self.single:
            return [nat, ("net", "inf", "next exit time")]
        attributes = "arrived, who" if self.system.numbered else "arrived"
        return [nat, ("net", f"calendar({attributes})", "exit times of those in service")]

    def definitions(self) -> list[SectionRow]:
        since = "since" if self.single else "net.arrived"
        stay = ("stay", f"now - {since}", "time inside of the next to leave")
        if not self.system.has_line:
            return [stay]
        return [
            stay,
            ("came", "line.arrived", "when the first in line came"),
            ("wait", "now - came", "how long that customer has waited"),
            ("late", "now > came", "1 if that customer has waited at all"),
            ("work", "line.work", "the work that they bring"),
            ("ends", "now + work", "when they leave, if served from now"),
        ]

    def monitor(self) -> list[SectionRow]:
        rows: list[SectionRow] = [
            (name, "tally()" if name == "waits" else "0", _MONITORS[name])
            for name in _used(tuple(_MONITORS), self.arrivals | self.departures)
        ]
        rows.append(("busy_area", "integral(busy)", "server time used"))
        if self.system.has_line:
            rows.append(("line_area", "integral(len(line))", "area under the line's length"))
            rows.append(("longest", "peak(len(line))", "longest line"))
        return [*rows, ("inside", f"time_in({self._inside})", "time with n customers inside")]

    def invariants(self) -> list[SectionRow]:
        system, rows = self.system, list[SectionRow]()
        if self.single:
            rows.append(("busy == 1 or net == inf", "no exit is pending while the server is free"))
        else:
            rows.append(("len(net) == busy", "an exit is pending for each busy server"))
        if system.has_line:
            meaning = "nobody waits while a server is free"
            rows.append((f"len(line) == 0 or busy == {self.servers}", meaning))
        if system.rejects:
            room = "capacity" if system.has_line else self.servers
            rows.append((f"{self._inside} <= {room}", "the room is never exceeded"))
        if system.is_closed:
            rows.append((f"len(nat) + {self._inside} == population", "nobody is lost"))
        if system.is_closed and system.servers < inf and not (system.has_line or system.rejects):
            meaning = "there is a server for everyone, so this table has no line"
            rows.append((f"population <= {self.servers}", meaning))
        return rows

    def _arrivals(self) -> dict[str, RowCells]:
        system = self.system
        every, now = self._due("nat", "a", "b(>a)")
        again = "arrival" if system.log else f"arrival {now}"
        every |= {"nat'": "pop" if system.is_closed else again, "arrived": "+1", "latest": now}
        if system.numbered:
            every["count'"] = "+1"
        # One who never joins the line still uses up a priority, so that the others keep their own.
        passes = {"passed": "priority"} if self.ranked else {}
        start = self._start(f"service {now}", now, "service", "count + 1") | {"busy'": "+1"}
        if not (system.has_line or system.rejects):
            return {"arrival": every | passes | start}

        free, full = ("0", "1") if system.servers == 1 else ("<servers", "=servers")
        rows = {"arrival (server free)": every | passes | start | {"busy": free}}
        if system.has_line:
            rows["arrival (waits)"] = every | {"busy": full} | self._joins_line(now)
        if system.rejects:
            rows["arrival (no room)"] = every | passes | {"busy": full} | self._turned_away(again)
        return rows

    def _joins_line(self, now: str) -> RowCells:
        cells = {"line'": f"push({self._item(now, 'service', 'priority', 'count + 1')})"}
        if self.system.rejects:
            cells["line"] = f"<capacity-{self.servers}"
        return cells

    def _turned_away(self, again: str) -> RowCells:
        cells = {"rejected": "+1", "lost": "+service"}  # the draw is used up all the same
        if self.system.has_line:
            cells["line"] = f">=capacity-{self.servers}"
        if self.system.is_closed:
            cells["nat'"] = f"pop; push({again})"
        return cells

    def _departures(self) -> dict[str, RowCells]:
        system = self.system
        every, now = self._due("net", "b", "b(<=a)")
        every |= {"served": "+1", "stayed": "+stay"}
        if system.is_closed:
            every["nat'"] = f"push(arrival {now})"
        if system.numbered:
            every["left"] = "net.who"
        rest = {"since'": "inf", "net'": "inf"} if self.single else {"net'": "pop"}
        idle = every | rest | {"busy'": "-1"}
        if not system.has_line:
            return {"departure": idle}

        waits = every | self._start("ends", "came", "work", "line.who")
        waits |= {"line": ">0", "line'": "pop", "delayed": "+late", "waited": "+wait"}
        if not self.single:
            waits["net'"] = "pop; " + waits["net'"]
        return {"departure (line empty)": idle | {"line": "0"}, "departure (line waits)": waits}

    def _due(self, event: str, letter: str, guard: str) -> tuple[RowCells, str]:
        """The cells that say that it is an event's turn, and what the row then calls its time.

        The event column gives a tie to nat, which stands first. The other order needs guards.
        """
        if self.system.ties == "arrival":
            return {"event": event}, "now"
        return {"nat": "a", "net": guard}, letter

    def _start(self, exit: str, arrived: str, work: str, who: str) -> RowCells:
        """The cells that begin a service."""
        cells = {"started": "+1", "worked": f"+{work}"}
        if self.system.tallied:
            cells["waits"] = "add(0)" if work == "service" else f"add(now - {arrived})"
        if self.single:
            return cells | {"since'": arrived, "net'": exit}
        if self.system.numbered:
            return cells | {"net'": f"push({exit}, {arrived}, {who})", "entered": who}
        return cells | {"net'": f"push({exit}, {arrived})"}

    def _item(self, arrived: str, work: str, rank: str, who: str) -> str:
        """What one who waits carries."""
        values = [arrived, work]
        if self.ranked:
            values.append(rank)
        if self.system.numbered:
            values.append(who)
        return ", ".join(values)

    @property
    def _inside(self) -> str:
        return "busy + len(line)" if self.system.has_line else "busy"


def laid_out(rows: dict[str, RowCells]) -> tuple[list[str], list[SectionRow]]:
    """The titles and cells of a pipe table with only the columns that these rows need."""
    columns = _used((*_CURRENT, *_NEXT, *_MONITORS), rows)
    return ["transition", *columns], [
        (name, *(cells.get(c, "-" if c in _CURRENT else "=") for c in columns))
        for name, cells in rows.items()
    ]


def _used(columns: tuple[str, ...], rows: dict[str, RowCells]) -> list[str]:
    return [c for c in columns if any(c in cells for cells in rows.values())]
