"""Periods in their order, however they are written."""

import datetime
import random

import pandas as pd
import pytest

from rateproof.tables.periods import read_periods

# Each list is in order and without a gap.
RUNS = [
    ("year", "1999|2000|2001"),
    ("year", "1998/99|1999/00|2000/01"),
    ("year", "2009-10|2010-11|2011-12|2012-13"),
    ("year", "98/99|99/00|00/01"),
    ("year", "FY99|FY00|FY01"),
    ("year", "FY 2019-2020|FY 2020-2021|FY 2021-2022"),
    ("year", "2021|2022|2023*"),
    ("year", "98|99|00|01"),
    ("year", "2022|2023 (r)|2024 [provisional]"),
    ("number", "0|1|2|3"),
    ("number", "58|59|60|61"),
    ("number", "2023.25|2023.5|2023.75"),
    ("month", "112023|122023|12024|022024"),
    ("month", "2023.8|2023.9|2023.10"),
    ("month", "11/23|12/23|01/24"),
    ("month", "23/11|23/12|24/01"),
    ("month", "Jul 1998 - Jun 1999|Jul 1999 - Jun 2000|Jul 2000 - Jun 2001"),
    ("month", "01/11/2023 to 30/11/2023|01/12/2023 to 31/12/2023|01/01/2024 to 31/01/2024"),
    ("number", "Year 9|Year 10|Year 11"),
    ("number", "-1|0|1"),
    ("half", "H2 2022|H1 2023|H2 2023"),
    ("half", "2022-S2|2023-S1|2023-S2"),
    ("quarter", "Q3 2023|Q4 2023|Q1 2024"),
    ("quarter", "2023Q3|2023Q4|2024Q1"),
    ("quarter", "3Q23|4Q23|1Q24"),
    ("quarter", "23Q3|23Q4|24Q1"),
    ("quarter", "Q3-99|Q4-99|Q1-00"),
    ("quarter", "Q3 FY24|Q4 FY24|Q1 FY25"),
    ("quarter", "Q4 2022/23|Q1 2023/24|Q2 2023/24"),
    ("quarter", "2022-23 Q4|2023-24 Q1|2023-24 Q2"),
    ("quarter", "3. Quartal 2023|4. Quartal 2023|1. Quartal 2024"),
    ("quarter", "3rd quarter 2023|Fourth Quarter 2023|1st Qtr 2024"),
    ("quarter", "T3 2023|T4 2023|T1 2024"),
    ("quarter", "2023KW03|2023KW04|2024KW01"),
    ("month", "2001-Sep|2001-Oct|2001-Nov|2001-Dec|2002-Jan"),
    ("month", "Nov-99|Dec-99|Jan-00"),
    ("month", "September 2001|October 2001|November 2001"),
    ("month", "Dez 2023|Jän 2024|Feb. 2024|März 2024"),
    ("month", "juin 2024|juil. 2024|août 2024"),
    ("month", "2023M11|2023M12|2024M01"),
    ("month", "2023-11|2023-12|2024-1"),
    ("month", "11/2023|12/2023|1/2024"),
    ("month", "11.2023|12.2023|01.2024"),
    ("month", "202311|202312|202401"),
    ("month", "2023年11月|2023年12月|2024年1月"),
    ("month", "Jul-Sep 2023|Oct-Dec 2023|Jan-Mar 2024"),
    ("month", "Sep Qtr 2023|Dec Qtr 2023|Mar Qtr 2024"),
    ("month", "31/12/2023|31/01/2024|29/02/2024"),
    ("month", "11/1/2023|12/1/2023|1/1/2024"),
    ("month", "01/11/2023|01/12/2023|01/01/2024"),
    ("month", "30 Jun 2022|30 June 2023|30-Jun-24"),
    ("month", "Dec 31, 2022|December 31st, 2023|Dec 31, 2024"),
    ("month", "2023-12-01 00:00:00|2024-01-01T00:00:00|2024-02-01"),
    ("week", "2020-W52|2020-W53|2021-W01"),
    ("day", "30.12.2023|31.12.2023|1.1.2024"),
    ("day", "12/25/2023|1/1/2024|1/8/2024"),
    ("day", "20231231|20240101|20240102"),
]


@pytest.mark.parametrize(("unit", "run"), RUNS)
def test_periods_are_read_in_their_order(unit, run):
    places = list(range(run.count("|") + 1))
    random.Random(1).shuffle(places)
    periods = read_periods([run.split("|")[at] for at in places])
    assert (periods.unit, periods.steps.tolist(), periods.doubt) == (unit, places, "")


def test_typed_periods():
    assert read_periods(pd.period_range("2023Q3", periods=3, freq="Q")[::-1]).order[0] == 2
    assert read_periods([datetime.date(2024, 1, 5), datetime.date(2023, 1, 7)]).order[0] == 1
    seasons = pd.CategoricalIndex(["late", "early"], ["early", "late"], ordered=True)
    assert read_periods(seasons).order.tolist() == [1, 0]


def test_months_without_a_year_may_run_over_its_end():
    assert read_periods(["Nov", "Dec", "Jan"]).order.tolist() == [0, 1, 2]
    assert read_periods(["Apr", "Feb", "Jan"]).order.tolist() == [2, 1, 0]


def test_a_guess_comes_with_its_doubt():
    assert "two orders" in read_periods(["03/04/2024", "04/03/2024", "05/06/2024"]).doubt
    assert "no year" in read_periods(["Q3", "Q4", "Q1"]).doubt
    assert "sorted as text" in read_periods(["spring", "2024"]).doubt
