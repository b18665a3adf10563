"""Low-density parity-check codes, from any sparse matrix or from a base matrix."""

import warnings
from os import PathLike

import numpy as np
from scipy.sparse import csr_array

from simlab.base.arrays import Integers
from simlab.base.sparse_bits import lifted
from simlab.codes.code import Code, built_code
from simlab.codes.graphs import TannerGraph
from simlab.codes.limits import MAX_LENGTH
from simlab.codes.sparse_encoder import SparseEncoder, hides_a_word
from simlab.codes.structure import Structure
from simlab.errors import InputError, InputWarning, blamed_on, whole_number
from simlab.formats.matrices import Matrix, as_matrix, as_punctured_checks
from simlab.plugins.registering import register_code


@register_code("ldpc")
def ldpc(
    parity_check: Matrix | None = None, base: Matrix | None = None, lifting: int | None = None
) -> Code:
    """An LDPC code, from its parity checks, or a base matrix of shifts and its lifting size."""
    if (parity_check is None) == (base is None):
        raise InputError("ldpc needs either parity_check, or base and lifting", key="code")
    if (base is None) != (lifting is None):
        raise InputError("base goes with lifting, which is the size of its blocks", key="code")
    if base is not None:
        with blamed_on("base"):
            return graph_code(_lifted(base, whole_number("lifting", lifting, 1, MAX_LENGTH)))
    assert parity_check is not None
    checks, punctured = as_punctured_checks("parity_check", parity_check)
    with blamed_on("parity_check"):
        if not punctured:
            return graph_code(checks)
        if hides_a_word(checks, sent := np.delete(np.arange(checks.shape[1]), punctured)):
            raise InputError(
                "without the punctured bits, different messages would share a codeword"
            )
        return graph_code(checks, sent)


def graph_code(
    checks: csr_array, sent: Integers | None = None, facts: tuple[tuple[str, str], ...] = ()
) -> Code:
    """Return the code of some checks. With `sent`, a codeword consists of just those bits."""
    encoder = SparseEncoder(checks, sent)
    facts += (
        ("checks", f"{checks.shape[0]:,} on {checks.shape[1]:,} bits, with {checks.nnz:,} ones"),
    )
    graph = TannerGraph(checks, sent, encoder.solution.message_places)
    return built_code(encoder, Structure(graph=graph, facts=facts))


def _lifted(base: Matrix, size: int) -> csr_array:
    if isinstance(base, str | PathLike) and str(base).lower().endswith(".qc"):
        raise InputError("a .qc file has its own lifting size; give it as parity_check")
    try:
        shifts = as_matrix("base", base)
    except InputError as error:
        is_gap = "not a number" in str(error) or "is empty" in str(error)
        raise InputError(f"{error}{'; a block of zeros is written as -1' * is_gap}") from None
    if (wrong := ~((shifts >= -1) & (shifts < 2**31) & (shifts == np.rint(shifts)))).any():
        raise InputError(
            f"base must hold shifts, which are whole numbers, or −1 for a block of zeros, but it "
            f"has {shifts[wrong][0]}"
        )
    if shifts.shape[1] * size > MAX_LENGTH:
        raise InputError(
            f"{shifts.shape[1]} columns of {size} make a length past the limit of {MAX_LENGTH:,}"
        )
    if shifts.max() >= size:
        warnings.warn(
            f"base has shifts up to {shifts.max():g}, which are taken modulo the lifting size of "
            f"{size}, as in 5G; if your standard scales them, as WiMAX mostly does, do that first",
            InputWarning,
            stacklevel=2,
        )
    return lifted(shifts.astype(np.int64), size)
