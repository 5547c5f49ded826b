"""What people should know beside a plan, as remarks. A module has the notes on one topic."""
