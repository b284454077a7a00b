"""From settings to a typed answer: the one path that the commands and the workflow's steps take."""
