"""What a solve reports of its plan: runs, money, loss, payback dates and risk."""
