"""The examples in the public docstrings run as they are written."""

import doctest
import inspect

import pytest

import osmowa


@pytest.mark.parametrize("name", [*osmowa.__all__, "OrderedKMedian"])
def test_the_examples_give_what_they_show(name):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    public = getattr(osmowa, name)
    names = {each: getattr(osmowa, each) for each in osmowa.__all__}
    for example in doctest.DocTestFinder().find(public, name, globs=names):
        assert not runner.run(example).failed


def test_every_public_function_documents_its_arguments_result_errors_and_use():
    for name in osmowa.__all__:
        public = getattr(osmowa, name)
        if inspect.isfunction(public):
            for part in ("Args:", "Returns:", "Raises:", "Example:"):
                assert part in public.__doc__, (name, part)
