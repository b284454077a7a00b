"""The examples in the public docstrings run as they are written."""

import doctest

import pytest

import osmowa


@pytest.mark.parametrize("name", [*osmowa.__all__, "OrderedKMedian"])
def test_the_examples_give_what_they_show(name):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for example in doctest.DocTestFinder().find(getattr(osmowa, name), name, globs={}):
        assert not runner.run(example).failed
