"""Runs on the Windows side. Imports every module of the program, and prints how many."""

import importlib
import pkgutil

import drivers
import rmmconsole

names = [
    module.name
    for package in (drivers, rmmconsole)
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    if module.name != "rmmconsole.__main__" and ".linux." not in module.name
]
print(len([importlib.import_module(name) for name in names]))
