"""The user's own linear codes, from a generator or a parity-check matrix."""

from scipy.sparse import csr_array

from simlab.codes import gf2
from simlab.codes.code import Code, bit_matrix, built_code
from simlab.codes.structure import Structure
from simlab.errors import InputError
from simlab.formats.matrices import Matrix
from simlab.plugins.registering import register_code


@register_code("linear")
def linear(generator: Matrix | None = None, parity_check: Matrix | None = None) -> Code:
    """Any binary linear code, from one of its two matrices. Checks may be redundant."""
    if generator is not None and parity_check is None:
        return Code(generator)
    if generator is not None or parity_check is None:
        raise InputError("linear needs exactly one of generator and parity_check", key="code")
    rows = gf2.systematic_generator(checks := bit_matrix("parity_check", parity_check))
    if not len(rows):
        raise InputError(
            "parity_check has full rank, so 0 is the only codeword", key="parity_check"
        )
    return built_code(rows, Structure(checks=csr_array(checks)))
