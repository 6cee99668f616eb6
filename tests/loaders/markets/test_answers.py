from datetime import date, datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from socvis_graph.loaders.markets.answers import read_answers
from socvis_graph.support.errors import InputError

HEADER = "user,role,price,answer,at\n"
EXPECTED = [("rae", True, 0.6, True), ("rae", True, 0.95, False), ("sue", False, None, False)]


def rows(answers):
    prices = [None if np.isnan(price) else price for price in answers.prices.tolist()]
    return list(zip(answers.users.to_pylist(), answers.is_requester, prices, answers.accepted, strict=True))


@pytest.fixture
def dated(saved):
    """The times of a column of these cells, in the file's order."""

    def read(*cells, **options):
        text = "".join(f'u{number},requester,0.5,yes,"{cell}"\n' for number, cell in enumerate(cells))
        answers = read_answers(saved(HEADER + text), **options)
        return [str(time) for time in answers.at[np.argsort(answers.lines)].tolist()]

    return read


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "rae,requester,0.95,no,2026-03-09\nrae,requester,0.60,yes,2026-03-02\nsue,supplier,,,\n",
        "user,role,price,answer\nrae,requester,0.6,Accepted\nrae,requester,0.95,declined\nsue,supplier\n",
        "Spring\n\nUser;Role;Offer;Accepted\nrae;Requester;0,6;TRUE\nrae;requester;95%;FALSE\n;;;\nsue;supplier;NA;NA\n",
        "rae,requester,0.6,1\nrae,requester,0.6,1\nrae,requester,0.95,0\nsue,supplier,0.2,\n",
    ],
)
def test_every_way_to_write_them(saved, text):
    assert rows(read_answers(saved(text))) == EXPECTED


def test_typed_sources(tmp_path):
    frame = pd.DataFrame(
        {
            "user": ["rae", "rae", "sue"],
            "role": ["requester", "requester", "supplier"],
            "price": [0.95, 0.6, None],
            "answer": [False, True, None],
            "at": pd.to_datetime(["2026-03-09 00:00", "2026-03-02 14:30", None]),
        }
    )
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    frame.to_parquet(tmp_path / "a.parquet")
    frame.to_csv(tmp_path / "a.csv")
    abroad = frame.assign(at=frame["at"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"))
    objects = frame.assign(at=[date(2026, 3, 9), datetime(2026, 3, 2, 14, 30), None], answer=[0.0, 1.0, None])
    for source in (frame, abroad, objects, pa.table(frame), *tmp_path.iterdir()):
        answers = read_answers(source)
        assert rows(answers) == EXPECTED
        assert answers.at.tolist() == [datetime(2026, 3, 2, 14, 30), datetime(2026, 3, 9), None]
    assert rows(read_answers(frame[:0])) == []


def test_a_row_without_a_date_is_later_than_those_above_it(saved):
    days = ["", "2026-03-09", "2026-03-02", "", "2026-03-16"]
    text = "".join(f"rae,requester,0.{number},yes,{day}\n" for number, day in enumerate(days))
    assert read_answers(saved(HEADER + text)).prices.tolist() == [0.0, 0.2, 0.1, 0.3, 0.4]


def test_a_change_of_mind_is_no_repeat(saved):
    text = "".join(f"rae,requester,0.5,{answer},\n" for answer in ("yes", "yes", "no", "yes"))
    assert read_answers(saved(HEADER + text)).accepted.tolist() == [True, False, True]


def test_the_latest_term_stands(saved):
    text = "rae,requester,$1,no,2026-03-09,$20\nrae,requester,$2,no,2026-03-02,$10\nrae,supplier,,,,\n"
    answers = read_answers(saved("user,role,price,answer,at,max_spend\n" + text), currency="USD")
    assert (answers.max_spend.tolist(), answers.max_follows, answers.currency) == ([20, 20, 20], None, "USD")


def test_dates_as_people_save_them(dated):
    days = [
        "2026-3-2",
        "2026/03/02",
        "20260302",
        "2-Mar-26",
        "March 2nd, 2026",
        "2. März 2026",
        "2026年3月2日",
        "46083",
    ]
    assert set(dated(*days)) == {"2026-03-02 00:00:00"}
    times = [
        "2026-03-02T14:00:00.000Z",
        "2026-03-02 09:00-05",
        "2026-03-02T15:00:00+01:00[Europe/Berlin]",
        "2026/03/02 3:00:00 PM GMT+1",
        "Monday, March 2, 2026 at 9:00 am EST",
        "Mon Mar 02 14:00:00 +0000 2026",
        "Mon Mar 02 2026 15:00:00 GMT+0100 (Central European Standard Time)",
        "1772460000",
        "1772460000000",
    ]
    assert set(dated(*times)) == {"2026-03-02 14:00:00"}


def test_day_and_month(dated, caplog):
    march, february = "2026-03-02 00:00:00", "2026-02-03 00:00:00"
    assert dated("02/03/2026", "25/03/2026")[0] == dated("02/03/26", day_first=True)[0] == march
    assert dated("02/03/2026", "03/25/2026")[0] == dated("2/3/2026 12:00 AM", day_first=False)[0] == february
    assert dated("03/03/2026") == ["2026-03-03 00:00:00"]
    assert "WARNING" not in caplog.text
    assert dated("02.03.2026") == [march]
    assert "read '02.03.2026' as 2 March; day_first=False reads it as 3 February" in caplog.text
    with pytest.raises(InputError, match=r"line 3: .* can be 2 March or 3 February; give day_first=True or day_f"):
        dated("03/03/2026", "02/03/2026")
    with pytest.raises(InputError, match=r"line 3: .*'03/25/2026' is not written day first, as other dates"):
        dated("25/03/2026", "03/25/2026")


@pytest.mark.parametrize(
    "cell", ["spring", "3", "March 2026", "2 March", "31/02/2026", "2026-03-02 25:00", "2026-03-02 14:00 CST", "14:30"]
)
def test_an_unreadable_date_is_refused_by_row(dated, cell):
    with pytest.raises(InputError, match=r"data.txt, line 3: in column 'at', the date .* cannot be read"):
        dated("2026-03-02", cell)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER, "has no answers"),
        (HEADER + "rae,requester,0.5,maybe,\n", "line 2: the answer 'maybe' is neither yes nor no"),
        (HEADER + "rae,requester,,yes,\n", "line 2: the price is blank"),
        (HEADER + "rae,,0.5,yes,\n", "line 2: the role is blank"),
        (HEADER + "rae,requester,2,yes,\n", "line 2: the price 2 is outside .* --currency"),
        ("user,role,valuation\nrae,requester,0.5\n", "holds valuations, not answers"),
        ("user,role,price,said\nrae,requester,0.5,yes\n", "no column for the answer .* --answer-column"),
        ("who,role,price,answer\nrae,requester,0.5,yes\n", "no column for the user .* --answers-user-column"),
    ],
)
def test_a_wrong_table_is_refused(saved, flags, text, message):
    with pytest.raises(InputError, match=message):
        read_answers(saved(text))
