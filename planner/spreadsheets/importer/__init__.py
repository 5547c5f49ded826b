"""Sheets of cells to a portfolio. `pipeline` lists the stages in order.

A sheet becomes tables (`find_tables`), headers become keys (`headings`, `layout`), rows become
drafts of items (`rows`, `values`), and the drafts are merged and checked (`links`, `merging`).
Nothing stops at a fault: all go into one report.
"""
