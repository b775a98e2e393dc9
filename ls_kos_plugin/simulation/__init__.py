"""The paper's experiments on simulated crowds, and their plot."""

#: The paper's figure goes up to this many answers per task, so a project needs this many tasks.
MAX_PER_TASK = 30
