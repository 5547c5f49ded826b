"""Portfolios and plans as spreadsheets and calendars."""
