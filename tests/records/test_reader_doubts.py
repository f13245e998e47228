"""A reading is accepted only if the file bears it out. All logs here are invented."""

import io
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repairq import read_outages
from repairq.cli import main

LOGS = Path(__file__).with_name("logs")
SAMPLES = Path(__file__).parents[2] / "data" / "samples"


def outages(machines=3, rows=60, up=3000, seed=0):
    """Rows in order of failure, in which no machine overlaps itself."""
    rng = np.random.default_rng(seed)
    who, minutes = np.arange(rows) % machines, rng.integers(20, 600, rows)
    ends = pd.Series(minutes + rng.integers(5, 2 * up, rows)).groupby(who).cumsum()
    end = pd.Timestamp("2024-01-13") + pd.to_timedelta(ends, "min")
    start = end - pd.to_timedelta(minutes, "min")
    found = {"machine": [f"M{i}" for i in who], "start": start, "end": end}
    return pd.DataFrame(found).sort_values("start", ignore_index=True)


ROWS = outages()
MINUTES = ((ROWS.end - ROWS.start) / pd.Timedelta(minutes=1)).astype(int)
RIGHT = (60, MINUTES.sum() / 60, 3)
DAY = pd.Timedelta(days=1)
BUSY = outages(machines=8, rows=200, up=600)
NUMBER = BUSY.machine.str[1].astype(int)
SITES = BUSY.assign(machine=NUMBER % 2, Plant=(NUMBER // 2).map("P{}".format))


def read(frame, **options):
    text = frame if isinstance(frame, str) else frame.to_csv(index=False)
    return read_outages(io.StringIO(text), **options)


def figures(log):
    return pytest.approx((log.outages, log.total_downtime, log.machines), abs=1e-3)


def with_running(down, up):
    """The rows, and one for each time that a machine ran between them."""
    running = ROWS.assign(start=ROWS.end, end=ROWS.groupby("machine").start.shift(-1))
    return pd.concat([ROWS.assign(what=down), running.dropna().assign(what=up)])


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("booking_date", {}, (30, 17.383, 3)),
        ("up_rows", {"machines": 1}, (15, 33.933, 1)),
        ("up_rows", {}, (15, 33.933, 1)),
        ("name_per_site", {}, (40, 920.483, 8)),
        ("group_as_machine", {"row_duration": "1d"}, (24, 1200, 8)),
        ("count_as_machine", {}, (40, 56.75, 1)),
        ("days_hours_minutes", {}, (2, 30.5, 2)),
        (
            "day_down_clock_change",
            {"row_duration": "1d", "timezone": "Europe/Berlin"},
            (1, 73, 1),
        ),
        ("epoch_milliseconds", {}, (2, 2, 1)),
        ("empty_backtest", {}, (41, 7561.633, 9)),
        ("date_has_time", {}, (18, 37.667, 3)),
        ("past_midnight", {}, (24, 101.167, 3)),
        ("down_number", {"down": "4"}, (16, 32.783, 2)),
        ("work_orders", {}, (30, 85999.217, 30)),
        ("wrong_try", {}, (24, 10.6, 3)),
        ("old_new_state", {}, (2, 4, 1)),
    ],
)
def test_files_that_invite_a_wrong_reading(name, options, right):
    path = LOGS / f"{name}.csv"
    assert figures(read_outages(path, **options)) == right
    assert figures(read_outages(pd.read_csv(path)[::-1], **options)) == right


@pytest.mark.parametrize(
    ("path", "question"),
    [
        (LOGS / "no_header.csv", "has no header"),
        (LOGS / "ticket_as_machine.csv", "--machine-column"),
        (SAMPLES / "genfan.csv", "no column for the failure time"),
    ],
)
def test_files_that_must_be_asked_about(path, question):
    with pytest.raises(ValueError, match=question):
        read_outages(path)


def test_one_caution_does_not_hide_another():
    swallowed, stretched = read_outages(LOGS / "empty_backtest.csv").cautions
    assert "--max-duration" in swallowed and "--end 2023-05-19" in stretched


@pytest.mark.parametrize("ticks", [10**3, 10**6, 10**9])
def test_counts_since_1970(ticks):
    rows = [f"a,{(1704096000 + 86400 * day) * ticks},60" for day in (0, 1)]
    log = read("\n".join(["machine,start,minutes", *rows]))
    assert (log.window, log.moment(0)) == (25, pd.Timestamp("2024-01-01 08:00Z"))


@pytest.mark.parametrize("heading", ["[D:H:M]", "(days:hours:minutes)", "dd_hh_mm"])
def test_a_heading_says_what_colons_part(heading):
    log = read(f"machine,start,Duration {heading}\na,2024-01-01 08:00,01:02:30")
    assert log.total_downtime == 26.5


def test_one_machine_that_is_never_up_is_asked_about():
    rows = with_running("seis", "ajo").query("machine == 'M1'").drop(columns="machine")
    with pytest.raises(ValueError, match="time spent running"):
        read(rows, machines=1)


def test_a_night_with_a_change_of_clocks():
    text = "machine,date,start,end\na,2024-10-26,22:00,06:00\na,2024-10-28,22:00,"
    log = read(text, timezone="Europe/Berlin")
    assert (log.total_downtime, log.open_outages) == (9, 1)


def split(frame, *names):
    start, end = frame.start.dt, frame.end.dt
    parts = start.date, end.date, start.time, end.time
    return frame[["machine"]].assign(**dict(zip(names, parts, strict=True)))


DATES_FIRST = split(
    ROWS, "Date began", "Date of return", "Time began", "Time of return"
)
DATES_FIRST.iloc[0, 2] = f"{ROWS.end[0]}"
STARTS = ROWS.drop(columns="end")
READABLE = {
    "a target beside the end": ROWS.assign(**{"Target end": ROWS.start + DAY}),
    "a record's key": ROWS.rename(columns={"machine": "link"}).assign(_id=ROWS.index),
    "unscheduled work": ROWS.assign(kind=["Unscheduled maintenance", "jam"] * 30),
    "the end twice": ROWS.assign(finished=ROWS.end),
    "a duration picks the end": ROWS.assign(finished=ROWS.end + DAY, duration=MINUTES),
    "a duration in another unit": ROWS.assign(**{"Duration (h)": MINUTES}),
    "work is no downtime": ROWS.assign(**{"Repair duration": MINUTES // 3}),
    "a booking date": STARTS.assign(booked=ROWS.start + 2 * DAY, minutes=MINUTES),
    "running rows": with_running("Down", "Up"),
    "the status of a ticket": ROWS.assign(status=["Problem", "Resolved"] * 30),
    "the direction of an escalator": ROWS.assign(direction=["Up", "Down"] * 30),
    "a site for each machine": ROWS.assign(site=ROWS.machine == "M1"),
    "a vehicle on many lines": ROWS.assign(line=list("ab") * 30).rename(
        columns={"machine": "vehicle"}
    ),
    "dates first, one with a time": DATES_FIRST,
    "time down": split(ROWS, "Date down", "Date up", "Time down", "Time up"),
}


@pytest.mark.parametrize("name", READABLE)
def test_what_the_file_settles_is_not_asked(name):
    log = read(READABLE[name])
    assert figures(log) == RIGHT and not log.cautions
    assert log.moment(0) == ROWS.start[0]


LATE = ROWS.assign(end=ROWS.end + DAY, minutes=MINUTES)
IN_DAYS = ROWS.assign(start=ROWS.start.dt.date, end=ROWS.end.dt.date, minutes=MINUTES)
APART = ROWS.assign(
    start=ROWS.start + DAY * ROWS.index, end=ROWS.end + DAY * ROWS.index
)
NUMBERED = APART.assign(machine=APART.machine.str[1]).rename(columns={"machine": "nro"})
ECHOED = pd.concat([BUSY.assign(unit=f"beach {i}") for i in range(3)])
FEW = ROWS.index % 20 == 0
END_OR_LENGTH = ROWS.assign(end=ROWS.end[~FEW], minutes=MINUTES[FEW])
LENGTH_OR_END = ROWS.assign(end=ROWS.end[FEW], minutes=MINUTES[~FEW])
DOUBTFUL = {
    "an end, or else a length": (END_OR_LENGTH, "only 'minutes' would be left open"),
    "a length, or else an end": (LENGTH_OR_END[:9], "only 'minutes' would be left"),
    "a time that no length confirms": (
        END_OR_LENGTH.rename(columns={"end": "x"}),
        "only 3 rows have a length",
    ),
    "a duration that disagrees": (LATE, "'minutes' disagree with the times in"),
    "days beside minutes": (IN_DAYS, "'minutes' disagree"),
    "two ends": (ROWS.assign(finished=ROWS.end + DAY), "could be 'end', 'finished'"),
    "the start of the repair": (
        ROWS.rename(columns={"start": "x"}).assign(
            **{"Repair start": ROWS.end - DAY / 99}
        ),
        "could be 'x', 'Repair start'",
    ),
    "only a deadline": (STARTS.assign(x=ROWS.start + DAY), "same number of days"),
    "only a forecast": (ROWS.rename(columns={"end": "Estimated end"}), "confirms"),
    "ends mostly missing": (
        ROWS.assign(end=ROWS.end[:20], closed=ROWS.end),
        "only 20 rows",
    ),
    "started means running": (
        ROWS.set_axis(["machine", "x", "Started"], axis=1).assign(minutes=MINUTES),
        "the time since 'x'",
    ),
    "hours after a date": (STARTS.assign(restoration_hours=2), "--duration-column"),
    "a number that is no duration": (STARTS.assign(pressure=MINUTES), "no downtime"),
    "cancelled rows": (ROWS.assign(status=["Done", "Cancelled late"] * 30), "Cancel"),
    "running rows and others": (with_running("jam", "Running"), "not to be outages"),
    "running in other words": (with_running("seis", "ajo"), "time spent running"),
    "a name at several sites": (
        APART.assign(machine="G1", Plant=ROWS.machine),
        "more than one 'Plant'",
    ),
    "a group": (
        BUSY.assign(machine=NUMBER % 2).rename(columns={"machine": "Line"}),
        "fails while it is down",
    ),
    "a row for each thing affected": (
        ECHOED.rename(columns={"machine": "site"}),
        "more than one 'site'",
    ),
    "titles": (
        ROWS.drop(columns="machine").assign(name=[f"no. {i}" for i in range(60)]),
        "comes only once",
    ),
    "a count": (ROWS.drop(columns="machine").assign(tries=MINUTES % 4), "confirms"),
    "a remark": (ROWS[["start", "end"]].assign(syy=ROWS.machine), "confirms 'syy'"),
    "ends before starts": (ROWS.assign(end=ROWS.start - DAY), "100% of the rows end"),
    "lengths mostly missing": (STARTS.assign(minutes=MINUTES[:20]), "only 20 rows"),
    "a group of finer names": (
        APART.rename(columns={"machine": "laite"}).assign(
            Line=APART.machine.replace("M2", "M1")
        ),
        "a group of those under 'laite'",
    ),
    "numbers with no heading": (NUMBERED, "confirms 'nro'"),
    "names that come once": (
        APART[["start", "end"]].assign(q=[f"K{37 * i % 60}" for i in range(60)]),
        "'q' may be machines",
    ),
    "a count of machines": (NUMBERED.rename(columns={"nro": "Nodes"}), "confirms"),
    "a stop and then a start": (
        split(APART, "date", "x", "stop", "start").drop(columns="x"),
        "rows end before they start",
    ),
    "this state and the next": (
        pd.read_csv(LOGS / "old_new_state.csv").set_axis(
            ["time", "machine", "status", "next status"], axis=1
        ),
        "could be 'status', 'next status'",
    ),
    "no names": (BUSY.drop(columns="machine"), "fails while it is down"),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_doubt_is_asked_and_a_command_is_offered_only_if_it_is_right(
    name, tmp_path, capsys
):
    frame, question = DOUBTFUL[name]
    frame.to_csv(path := tmp_path / "my log.csv", index=False)
    assert main(["plan", str(path), "--json"]) == 1
    said, _, command = capsys.readouterr().err.partition("Try: repairq ")
    assert question in said and "--" in said
    offered = {
        "days beside minutes": RIGHT,
        "cancelled rows": (30, MINUTES[::2].sum() / 60, 3),
        "running rows and others": RIGHT,
        "ends mostly missing": RIGHT,
        "started means running": RIGHT,
        "a name at several sites": RIGHT,
    }
    assert bool(command) == (name in offered)
    if command:
        assert main([w.strip("'\"") for w in shlex.split(command, posix=False)]) == 0
        found = json.loads(capsys.readouterr().out)
        keys = "outages", "total_downtime", "machines"
        assert tuple(found[key] for key in keys) == pytest.approx(offered[name])


def test_a_command_holds_all_that_the_file_needs_or_is_withheld():
    frame = with_running("jam", "Running").astype(str)
    frame.iloc[0, 2] = "soon"
    with pytest.raises(ValueError) as caught:
        read(frame)
    assert caught.value.options == {
        "exclude": {"what": ["Running"]},
        "skip_bad_rows": True,
    }
    with pytest.raises(ValueError, match="not to be outages") as caught:
        read(frame, machines=2)
    assert not caught.value.options


def test_a_site_joins_the_name_if_the_times_show_that_it_must():
    log = read(SITES)
    assert (log.outages, log.machines, log.columns[0]) == (200, 8, "Plant+machine")
    moving = BUSY.assign(site=np.resize(["east", "west", "west"], 200))
    assert read(moving).machines == 8


@pytest.mark.parametrize(
    ("frame", "options", "caution", "outages"),
    [
        (LATE, {"restored_column": "end"}, "'minutes' disagree", None),
        (LATE, {"duration_column": "minutes"}, "'end' disagree", 60),
        (END_OR_LENGTH, {"restored_column": "end"}, "only 'minutes'", None),
        (LENGTH_OR_END, {"duration_column": "minutes"}, "only 'end'", None),
        (ROWS.assign(end=ROWS.end[:20]), {}, "while it is down", None),
        (APART.rename(columns={"machine": "Pump"}), {"machines": 1}, "'Pump' may", 60),
        (SITES, {"machine_column": "machine"}, "more than one 'Plant'", None),
        (BUSY.drop(columns="machine"), {"machines": 1}, "while it is down", None),
        (with_running("seis", "ajo"), {"failed_column": "start"}, "running", 3),
    ],
)
def test_what_is_named_or_has_no_rival_is_taken_with_a_caution(
    frame, options, caution, outages
):
    log = read(frame, **options)
    assert log.cautions[0].startswith("Check the reading of")
    assert caution in log.cautions[0] and outages in (None, log.outages)
    assert {v for v in options.values() if isinstance(v, str)} <= set(log.columns)


def test_a_length_is_not_the_time_since_a_date_that_shares_no_row_with_it():
    still_open = ROWS.index.isin(ROWS.groupby("machine").tail(1).index)
    ordered = (ROWS.start - DAY)[still_open]
    frame = STARTS.assign(minutes=MINUTES[~still_open], ordered=ordered)
    assert read(frame).columns == ("machine", "start", "minutes")


def test_the_size_of_the_fleet_is_evidence():
    assert read(NUMBERED, machines=3).columns[0] == "nro"
    with pytest.raises(ValueError, match="--machines .* is 3"):
        read(APART[["start", "end"]], machines=3)


def test_machines_that_are_polled_and_never_fail_are_no_tickets():
    rows = [
        f"s{i},{t},{'down' if i == 0 < t < 7 else 'up'}"
        for i in range(9)
        for t in range(8)
    ]
    assert figures(read("\n".join(["station,time,status", *rows]))) == (1, 6, 9)


def test_a_table_of_many_numbers_is_no_log():
    numbers = np.random.default_rng(1).random((30, 1500)).cumsum(axis=1)
    with pytest.raises(ValueError, match="no column for the failure time"):
        read(pd.DataFrame(numbers).add_prefix("x"))


def test_a_filter_on_the_status_is_the_users_last_word():
    frame = ROWS.assign(status=["OK", "Failed"] * 30)
    assert figures(read(frame, only={"status": "*"})) == RIGHT


def test_a_tie_that_the_order_of_rows_would_break_is_a_caution():
    rows = ["a,1,down", "a,2,up", "a,4,up", "a,4,down", "a,6,down", "a,6,up", "a,9,up"]
    log = read("\n".join(["machine,time,state", *rows, "a,9,down"]))
    assert "order of the rows" in log.cautions[0]


def test_the_reading_gives_the_columns_and_three_rows():
    rows = ["a,2024-03-02 08:00,1:00", "b,2024-03-02 09:00,0:30", "a,2024-03-05 06:00,"]
    assert read("\n".join(["Unit,From,Downtime", *rows])).reading == (
        "Read 'Unit' as the machine's name, 'From' as the failure time and 'Downtime' "
        "as the duration.",
        "Row 2: 'a' was down from 2 Mar 2024 08:00 to 2 Mar 2024 09:00 (1 hour).",
        "Row 3: 'b' was down from 2 Mar 2024 09:00 to 2 Mar 2024 09:30 (0.5 hours).",
        "Row 4: 'a' was down from 5 Mar 2024 06:00 on.",
    )


def test_hands_on_times_add_up_within_an_outage():
    rows = ["a,0,4,1", "a,0,4,1", "a,3,6,0.5", "b,1,2,3", "b,7,9,"]
    text = "\n".join(["machine,failed,restored,w", *rows])
    log = read(text, work_column="w")
    np.testing.assert_equal(log._hands_on, [1.5, 1, np.nan])
    assert any("In 1 outage the time under 'w' is longer" in w for w in log.warnings)
    with pytest.raises(ValueError, match="^row 7: the hands-on time 'soon'"):
        read(text + "\nb,10,11,soon", work_column="w")


def test_hands_on_times_take_the_unit_of_their_heading():
    log = read(ROWS.assign(**{"Minutes": MINUTES // 4}), work_column="minutes")
    assert log._hands_on == pytest.approx(MINUTES // 4 / 60)
    with pytest.raises(ValueError, match="--duration-unit"):
        read(ROWS.assign(work=MINUTES), work_column="work")


@settings(max_examples=40)
@given(
    st.integers(2, 9),
    st.integers(0, 99),
    st.sampled_from([300, 30_000]),
    st.sampled_from(["Asset", "Turbine", "Tag", "Laite"]),
    st.sampled_from([("failed", "restored"), ("From", "To"), ("alku", "loppu")]),
    st.sets(st.sampled_from(["id", "cause", "minutes", "site", "due", "count", "q"])),
    st.randoms(),
)
def test_any_mix_of_columns_is_read_rightly_or_asked_about(
    machines, seed, up, name, times, extras, random
):
    rows, rng = outages(machines, 50, up, seed), np.random.default_rng(seed)
    minutes = (rows.end - rows.start) / pd.Timedelta(minutes=1)
    more = {
        "id": range(700, 750),
        "cause": rng.choice(["wear", "dirt"], 50),
        "minutes": minutes,
        "site": rows.machine.str[1].astype(int) % 2,
        "due": rows.start + 7 * DAY,
        "count": rng.integers(1, 6, 50),
        "q": rng.choice(["x", "y", "z"], 50),
    }
    frame = rows.set_axis([name, *times], axis=1).assign(**{k: more[k] for k in extras})
    try:
        log = read(frame[random.sample(sorted(frame), frame.shape[1])])
    except ValueError as error:
        assert name in ("Tag", "Laite") and "--machine-column" in str(error)
    else:
        assert figures(log) == (50, minutes.sum() / 60, machines)
