"""One function for each rule, of the rule's name. It loads files, calls the package and saves.

A step's arguments are the rule's named inputs and outputs, and its settings. What it returns goes
into the job's log.
"""
