"""Files and messages from outside: spreadsheets and threat feeds."""
