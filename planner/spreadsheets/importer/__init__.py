"""Sheets of cells to a portfolio. `pipeline` and `sources` list the stages in order.

Whatever could change a figure's meaning is either understood or asked about:

| What | Where |
|---|---|
| each word of a header | `headings`, `units`, `claims` |
| a title, a footnote, a comment | `statements`, `remarks` |
| a column that no key claims | `neighbours` |
| known columns that bear on each other | `doubts` |
| totals; hidden, struck and closed rows | `uncounted` |
| ratings and other words | `ratings` |

A question is a fault that carries its answers (`Report.ask`). The answers are `Options`, and a
saved mapping is those in a file. Nothing stops at a fault: all go into one report.
"""
