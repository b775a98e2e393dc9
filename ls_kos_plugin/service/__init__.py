"""The jobs. The commands, `Project` and the backend only call these.

A job is one function. It takes what it works on, typed options and a `Progress`, and returns data and
notices. It prints nothing. Import the job's own module: work on files then loads no HTTP client.
"""
