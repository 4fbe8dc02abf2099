"""The public functions."""

import inspect

import catalog


def test_the_public_functions_keep_their_arguments():
    options = {"jobs", "limits", "progress"}
    for function, positional, keywords in (
        (
            catalog.build,
            ["delivery", "out"],
            options | {"config", "base_url", "data", "sidecars", "scheduler", "force"},
        ),
        (catalog.scan, ["delivery"], options | {"config"}),
        (catalog.check, ["delivery"], options | {"config"}),
        (catalog.validate, ["paths"], options),
        (catalog.publish, ["out", "url"], {"profile", "dry_run", "delete", "progress"}),
    ):
        found = inspect.signature(function).parameters
        assert [
            name for name, each in found.items() if each.kind != each.KEYWORD_ONLY
        ] == positional
        assert keywords <= found.keys()
