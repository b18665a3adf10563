"""Binary polynomials, which are given as whole numbers with the highest power first."""


def written_out(polynomial: int) -> str:
    """Show a polynomial both ways.

    >>> written_out(0x83)
    '0x83 = x^7 + x + 1'
    """
    powers = [e for e in reversed(range(polynomial.bit_length())) if polynomial >> e & 1]
    terms = ({0: "1", 1: "x"}.get(e, f"x^{e}") for e in powers)
    return f"0x{polynomial:X} = {' + '.join(terms)}"
