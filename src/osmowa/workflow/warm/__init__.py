"""Start jobs from a warm process, which has imported the libraries once for all of them.

Snakemake runs every job as a command. In a local run, that command is only a *messenger*: it asks
the *server* to fork a *worker*, and exits with the worker's code. Wherever no server answers, the
command does the job itself.
"""
