"""Messages for people, in the forms that chat services take."""
