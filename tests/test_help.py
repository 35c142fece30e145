# SPDX-License-Identifier: GPL-3.0-or-later
"""help() lists the public API, and describes each part of it."""

import inspect
import pydoc
import re

import pytest
from gnuradio import tcmnoma
from gnuradio.tcmnoma import radio, sim

PACKAGES = [tcmnoma, radio, sim]


def is_ours(value):
    return getattr(value, "__module__", "").startswith("gnuradio.tcmnoma")


def public_api():
    """Yield each public function and class, and the methods and properties that we gave it."""
    for package in PACKAGES:
        for name in package.__all__:
            value = getattr(package, name)
            if callable(value):
                yield f"{package.__name__}.{name}", value
            for base in filter(is_ours, getattr(value, "__mro__", ())):
                for key, member in vars(base).items():
                    described = inspect.isroutine(member) or isinstance(member, property)
                    if described and not key.startswith("_"):
                        yield f"{package.__name__}.{name}.{key}", getattr(value, key)


def description(value):
    """The docstring, without the signatures that pybind11 and dataclasses generate."""
    text = value.__doc__ if inspect.isclass(value) else inspect.getdoc(value)
    return re.sub(r"(?m)^(\d+\. )?\w+\(.*$|^Overloaded function\.$", "", text or "").strip()


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.__name__)
def test_help_lists_every_public_name(package):
    text = pydoc.render_doc(package, renderer=pydoc.plaintext)
    public = {name for name, value in vars(package).items() if name[0] != "_" and is_ours(value)}
    assert public <= {*package.__all__}
    for name in package.__all__:
        assert re.search(rf"^    (class )?{name}(\(| =)", text, re.MULTILINE), name


def test_the_overview_names_everything_in_the_package():
    assert {*tcmnoma.__all__} <= {*re.findall(r"\w+", tcmnoma.__doc__)}


def test_everything_public_is_described():
    api = dict(public_api())
    assert {"gnuradio.tcmnoma.Design.users", "gnuradio.tcmnoma.decoder.set_noise_var"} <= {*api}
    missing = [name for name, value in api.items() if len(description(value).split()) < 3]
    assert not missing, " ".join(missing)


def test_signatures_are_readable():
    unreadable = []
    for name, value in public_api():
        if inspect.isfunction(function := value.__init__ if inspect.isclass(value) else value):
            parameters = inspect.signature(function).parameters.values()
            unreadable += [f"{name}({each.name})" for each in parameters if len(str(each)) > 120]
    assert unreadable == []
    assert len(str(inspect.signature(tcmnoma.decode))) < 400


def test_array_arguments_have_their_shapes_described():
    checked = set()
    for name, value in public_api():
        if inspect.isfunction(value) and "Array" in str(inspect.signature(value)):
            assert "shape" in description(value).lower(), name
            checked.add(value)
    assert {tcmnoma.encode, tcmnoma.decode, tcmnoma.NearFar.encode} <= checked
