"""The names of channels, modulations and receivers, as labels and legends print them."""

import re

_CHANNELS = {"awgn": "AWGN", "rayleigh": "Rayleigh", "rician": "Rician", "bsc": "BSC", "bec": "BEC"}


def channel_title(text: str) -> str:
    """Restyle an entry of the column `channel`.

    >>> channel_title("rician (k_factor_db 6, coherence 4)")
    'Rician, K = 6 dB, coherence 4'
    """
    name, _, parameters = text.removesuffix(")").partition(" (")
    if name not in _CHANNELS:
        return text
    parameters = re.sub(r"k_factor_db ([^,]+)", r"K = \1 dB", parameters)
    return ", ".join(filter(None, [_CHANNELS[name], parameters]))


def modulation_title(text: str) -> str:
    """Restyle an entry of the column `modulation`.

    >>> modulation_title("16qam"), modulation_title("bpsk")
    ('16-QAM', 'BPSK')
    """
    if found := re.fullmatch(r"(\d+)(psk|pam|qam)", text):
        return f"{found[1]}-{found[2].upper()}"
    return text.upper() if text in ("bpsk", "qpsk") else text


def receiver_name(receiver: str, exact: bool) -> str:
    """Name a constellation's receiver. The nearest point is ML only if the whole link is exact."""
    names = {"lattice": "lattice decoding", "mmse": "MMSE lattice decoding"}
    return names.get(receiver, "ML" if exact else "nearest point")
