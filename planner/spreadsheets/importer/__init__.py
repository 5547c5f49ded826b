"""Sheets of cells to a portfolio. Begin at `pipeline`, which runs the stages in order.

| Folder | Job |
|---|---|
| `tables` | finds the tables in the files, and what each holds |
| `columns` | gives each column its key and unit, and settles which rows count |
| `cells` | reads one cell in that unit |
| `items` | makes items of the rows, and merges them into a portfolio |
| `text` | knows what words mean, for all of these |

A stage imports only from `text`, `options` and the stages before it.

Whatever could change a figure's meaning is either understood or asked about. A question is a fault
that carries its answers (`Report.ask`). The answers are `Options`, and a saved mapping is those in
a file. Nothing stops at a fault: all go into one report.
"""
