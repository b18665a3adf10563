"""The user's own linear codes, from a generator or a parity-check matrix."""

from simlab.codes import gf2
from simlab.codes.code import Code, built_code
from simlab.codes.graphs import TannerGraph
from simlab.codes.limits import SHORT_LENGTH
from simlab.codes.sparse_encoder import SparseEncoder
from simlab.codes.structure import Structure
from simlab.errors import InputError, blamed_on
from simlab.formats.matrices import Matrix, as_sparse_bits, densified
from simlab.plugins.registering import register_code


@register_code("linear")
def linear(generator: Matrix | None = None, parity_check: Matrix | None = None) -> Code:
    """Any binary linear code, from one of its two matrices. Checks may be redundant."""
    if generator is not None and parity_check is None:
        return Code(generator)
    if generator is not None or parity_check is None:
        raise InputError("linear needs exactly one of generator and parity_check", key="code")
    structure = Structure(graph=TannerGraph(checks := as_sparse_bits("parity_check", parity_check)))
    with blamed_on("parity_check"):
        if checks.shape[1] > SHORT_LENGTH:
            return built_code(SparseEncoder(checks), structure)
        # A short code has its message as early as it can be, which only elimination finds.
        if not len(rows := gf2.systematic_generator(densified(checks))):
            raise InputError("parity_check has full rank, so 0 is the only codeword")
    return built_code(rows, structure)
