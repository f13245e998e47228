"""Answers as students write them. `mark` and the site must judge them alike.

Each case is the text, the problem's unit, the right answer, the verdict, and the reason
for one that is left to a person. The tolerance is a thousandth of the answer.
"""

RIGHT = {
    ("", 0.25): [
        *("0.25", ".25", "0,25", ",25", "0,250", "0.25.", "+0.25", "０．２５"),
        *("25%", "25 %", "25 per cent", "25 Percent", "25%.", "25% of the time"),
        *("1/4", " 1 / 4 ", "2.5e-1", "2,5E-01", "2.5×10^-1", "2.5 * 10**(−1)"),
        *("2.5 x 10⁻¹", "≈0.25", "≈ 25%", "~0.25", "about 0.25", "approx. 0.25"),
        *("p = 0.25", "P(J ≥ 2) = 0.25", "P(N=0)≈1/4", "π₀ = 0.25", "Answer: 0.25"),
        *("p_0 = about 25 %", "= 0.25", "=1/4", "0·25", "0.25\u200b"),
    ],
    ("", -3): ["-3", "−3", "–3", "x = -3"],
    ("", 0.14): ["14 per cent", "14,0%"],
    ("hours", 12.3): [
        *("12.30 h", "12.3h", "12.3 hrs", "12,3 hr.", "12.3 Hours", "12.3 hour"),
        *("738 min", "738 minutes", "0.5125 days", "44,280 s", "W = 12.3"),
        *("E[W] = 12.3 h", "hours: 12.3", "12.3 hours on average.", "12.3 (hours)"),
    ],
    ("days", 19.7): ["19.7 d", "19.7 more days", "472.8 h", "2.814 weeks"],
    ("hours", 1185): [
        *("1185", "1,185", "1 185", "1\u00a0185", "1'185", "1,185.0", "1.185,0"),
        *("1,185 hours", "1,185.0000", "1.185k", "1.185 thousand hours"),
    ],
    ("hours", 1_250_000): ["1,250,000", "1.250.000", "1.25 million"],
    ("hours", 6.087): ["6,087", "6.087", "6,087 h"],
    ("presses", 1): ["1 press", "1 presses", "1.", "1.000"],
    ("pounds an hour", 42.76): [
        *("£42.76", "£ 42,76", "42.76 £", "GBP 42.76", "42.76 pounds", "£42.76/h"),
        *("42.76 pounds per hour", "42.76 pounds an hour", "£42.76 an hour"),
        *("£1,026.24 a day", "42.76 £/hr", "cost per hour = £42.76."),
    ],
    ("thousand pounds", 327): ["327", "£327k", "327 K", "£327,000", "£0.327 million"],
    ("thousand pounds a year", 327): ["327 thousand pounds", "£327k per year"],
    ("jobs an hour", 6): [
        "6 jobs/h",
        "6 per hour",
        "6/h",
        "0.1 jobs a minute",
        "6 jobs",
    ],
    ("per day", 0.48): ["0.48 a day", "0.02 h^-1", "0.02 h⁻¹", "0.48 1/d"],
    ("per hour", 231.3): ["231.3 an hour", "$231.30", "231,3 €/h"],
    ("hours a year", 48): ["48 hours", "48 h/yr", "2 days a year", "4 hours a month"],
    ("generator-hours", 36): ["36 generator hours", "36 generator-hours"],
    # Units that only a lecturer's own problem would have.
    ("%", 25): ["25", "25%", "25 per cent"],
    ("m/s", 3): ["3 m/s", "180 m a minute"],
    ("kg/m^3", 3): ["3 kg/m^3", "3 kg/m³"],
    ("1/h", 3): ["3 1/h", "3 per hour"],
}
WRONG = {
    ("", 0.25): ["0.26", "26%", "-0.25", "2.5", "1,250", "0"],
    ("hours", 12.3): ["13 h", "700 min", "1230", "1.250"],
    ("pounds an hour", 42.76): ["£42", "£40 a day"],
}
#: By a part of the reason.
TO_CHECK = {
    "only as a percentage": [("30.2", "", 0.302), ("p = 25", "", 0.25)],
    "only as a fraction": [("0.25", "%", 25)],
    "without the per cent sign": [("0.302%", "", 0.302)],
    "in another unit": [
        ("12.3 days", "hours", 12.3),
        ("12.3 min", "hours", 12.3),
        ("£42.76 a day", "pounds an hour", 42.76),
        ("£327", "thousand pounds", 327),
        ("327000", "thousand pounds", 327),
    ],
    "marks thousands": [("1.250", "hours", 1250), ("1.250 hours", "hours", 1250)],
    "cannot be turned into": [
        ("$42.76", "pounds an hour", 42.76),
        ("4276 pence", "pounds an hour", 42.76),
        ("£12.3", "hours", 12.3),
        ("12.3 m", "hours", 12.3),
        ("12.3 per hour", "hours", 12.3),
        ("12.3 hours a day", "hours", 12.3),
        ("12.3 h?", "hours", 12.3),
        ("6 hours", "jobs an hour", 6),
        ("3 dozen", "presses", 3),
        ("3 constructor", "presses", 3),
        ("3/", "presses", 3),
    ],
    "was not expected": [("0.25 hours", "", 0.25), ("0.25 or so", "", 0.25)],
    "must follow the number": [
        ("W in minutes = 12.3", "hours", 12.3),
        ("T in h = 48", "days", 2),
    ],
    "it is not": [
        (text, "hours", 1)
        for text in (
            *("1/0", "1/2/3", "1 1/2", "1½", "nan", "inf", "1e999", "1_0", "0x10"),
            *("2+2", "2 100/365", "__import__('os')", "1 or 2", "2026-01-04", "1,2,3"),
            *("%", "?", "1-2", "1:00", "1 h 0 min", "<1", "W (h) = 1", "1" * 400),
            *("x = 2 or x = 1", "10³", "one", "<script>1</script>"),
        )
    ],
}

CASES = [
    (text, unit, answer, verdict, "")
    for verdict, table in (("right", RIGHT), ("wrong", WRONG))
    for (unit, answer), texts in table.items()
    for text in texts
] + [(*case, "unreadable", why) for why, cases in TO_CHECK.items() for case in cases]
