"""The command line: one folder a task, and in it one module a command, named as the command is.

`import-map` is in `import_map.py`, and `import` in `import_.py`. A new module is found by its name,
and loaded only when it is needed. `--help` loads them all, so each imports the slow parts of the
program inside its functions.
"""
