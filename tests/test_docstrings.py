"""The examples in the public docstrings run as they are written."""

import doctest

import pytest

import osmowa


@pytest.mark.parametrize("name", [*osmowa.__all__, "OrderedKMedian"])
def test_the_examples_give_what_they_show(name):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    public = getattr(osmowa, name)
    names = {each: getattr(osmowa, each) for each in osmowa.__all__}
    for example in doctest.DocTestFinder().find(public, name, globs=names):
        assert not runner.run(example).failed
