"""The clock, cron, logs, threads, HTTP and the child process. Knows no portfolio."""
