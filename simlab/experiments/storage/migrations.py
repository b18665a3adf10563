"""Brings the data of an older run.json up to the present format, one version at a time."""

from typing import Any

from simlab.links.titles import receiver_name

Data = dict[str, Any]


def upgraded(data: Data) -> Data:
    """Return a copy in the present format. Damaged data is passed on, for validation to name."""
    for version, step in enumerate(_STEPS, 1):
        if data["format_version"] == version:
            data = step(data) | {"format_version": version + 1}
    return data


def _give_each_scheme_its_link(data: Data) -> Data:
    """Version 1 had BPSK only, and one `channel` for the run: a plugin's, or null for AWGN."""
    schemes, plugin = data.get("schemes"), data.get("channel")
    if data.get("kind") != "error-rate" or not isinstance(schemes, list):
        return data

    def with_link(scheme: Data) -> Data:
        receiver, why = scheme.get("receiver"), f'decoder "{scheme.get("decoder")}" is not exact'
        if receiver in ("lattice", "mmse"):
            why = f"this is {receiver_name(receiver, exact=False)}"
        return scheme | {
            "channel": plugin or "awgn",
            "channel_keys": None if plugin else {"name": "awgn"},
            "modulation": "bpsk" if scheme.get("message_bits") and not receiver else None,
            "why_inexact": None if plugin or scheme.get("exact") else why,
        }

    return data | {"schemes": [with_link(s) if isinstance(s, dict) else s for s in schemes]}


def _keep(data: Data) -> Data:
    """Version 2 had no counts of failures or iterations, and no searches. The defaults say so."""
    return data


_STEPS = (_give_each_scheme_its_link, _keep)
