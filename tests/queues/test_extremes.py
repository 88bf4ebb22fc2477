"""Tiny losses keep their digits, and parameters that make no sense are refused."""

import decimal
import math
from pathlib import Path

import pytest

import fsmq
from fsmq.queues.formulas import one_server_with_room


def loss_by_brute_force(load, phases, room):
    """The textbook recursion, with so many digits that its subtractions do no harm."""
    with decimal.localcontext(decimal.Context(prec=300)):
        load = decimal.Decimal(load)
        if phases is None:
            a = [(-load).exp() * load**k / math.factorial(k) for k in range(room)]
        else:
            q = load / (load + phases)
            a = [math.comb(k + phases - 1, k) * q**k * (1 - q) ** phases for k in range(room)]
        left = [1]
        for n in range(room - 1):
            known = a[n] + sum(left[j] * a[n - j + 1] for j in range(1, n + 1))
            left.append((left[n] - known) / a[0])
        return float(1 - 1 / (1 / decimal.Decimal(sum(left)) + load))


@pytest.mark.parametrize("load", [1e-4, 0.3, 0.8, 1, 5])
@pytest.mark.parametrize(("letter", "phases"), [("D", None), ("E3", 3)])
@pytest.mark.parametrize("room", [2, 40])
def test_losses(load, letter, phases, room):
    found = fsmq.load(f"M/{letter}/1/{room}", arrival_rate=load).theory()["rejected_fraction"]
    assert found == pytest.approx(loss_by_brute_force(load, phases, room), rel=1e-9, abs=0)


def test_a_loss_far_below_rounding_is_printed(cli):
    assert "5.183e-20" in cli("theory M/D/1/100").out


@pytest.mark.parametrize("load", [0.5, 900, 1e7])
def test_the_chain_gives_the_closed_form_of_exponential_service(load):
    found = one_server_with_room(load, 1, 1, 30).results["rejected_fraction"]
    assert found == pytest.approx((1 - load) * load**30 / (1 - load**31), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "words",
    [
        "many-servers capacity=1", "many-servers capacity=2.5", "many-servers servers=1.5",
        "machine-repair repairers=2.5", "preemptive resume=0.5", "weighted-fair weight_a=0.5",
        "shifts staff=-1", "shifts lull_end=40", "tandem room=-1", "cpu-and-disks to_a=70",
        "network servers_2=1.5", "job-shop machines_5=0.5",
    ],
)  # fmt: skip
def test_nonsense_in_a_shipped_table_is_refused(cli, words):
    name, setting = words.split()
    assert (
        f"{setting.replace('=', ' is ')}, but must be" in cli(f"run {name} --set {setting}", 2).err
    )


def test_that_holds_for_a_copy_and_a_sweep_but_not_for_an_edited_table(cli):
    model = fsmq.load("many-servers", capacity=2)
    with pytest.raises(fsmq.InputError, match="at least servers, which is 3"):
        model.sweep({"servers": [2, 3]})
    cli("show many-servers -o mine.md")
    cli("run mine.md --set capacity=1", 2)
    Path("mine.md").write_text(
        Path("mine.md").read_text().replace("capacity - servers", "capacity")
    )
    cli("run mine.md --set capacity=1 --steps 9")


def test_a_generated_file_with_no_line_cannot_be_set_to_need_one(cli):
    cli("show M/M/3/inf/3 -o mine.md")
    assert "a server for everyone" in cli("run mine.md --set population=5", 1).err
