"""One small matrix as many programs write it. The layouts are typed, not made by those programs."""

BASIS = [[2, 0, -1], [1, 3, 0], [0, 0.5, 4]]
CHECKS = [[1, 1, 0, 1, 0], [0, 1, 1, 0, 0]]
A3 = [[2, -1, 0], [-1, 2, -1], [0, -1, 2]]


def octave(name, kind, keys, body):
    lines = [f"name: {name}", f"type: {kind}", *(f"{key}: {value}" for key, value in keys.items())]
    return "".join(f"# {line}\n" for line in lines) + f"{body}\n\n\n"


SIDES = {"rows": 3, "columns": 3}
BASES = {
    "mathematica": "Out[3]= {{2, 0, -1}, {1, 3, 0}, \n  {0, 5.`16*^-1, 4}}",
    "json": '{"name": "B", "size": 3,\n "basis": [[2, 0, -1], [1, 3, 0], [0, 0.5, 4]]}',
    "gap": "B := [ [ 2, 0, -1 ], [ 1, 3, 0 ], \n  [ 0, 1/2, 4 ] ];;",
    "sage": "Free module of degree 3 and rank 3 over Integer Ring\nUser basis matrix:\n"
    "[  2   0  -1]\n[  1   3   0]\n[  0 1/2   4]",
    "sage blocks": "[  2   0| -1]\n[-------+---]\n[  1   3|  0]\n[  0 1/2|  4]",
    "sage tuples": "[(2, 0, -1), (1, 3, 0), (0, 1/2, 4)]",
    "sage input": "B = matrix(QQ, 3, 3, [2, 0, -1, 1, 3,\n 0, 0, 1/2, 4])",
    "magma": "Lattice of rank 3 and degree 3\nBasis:\n( 2  0 -1)\n( 1  3\n    0)\n( 0 1/2 4)",
    "magma input": "B := Matrix(Rationals(), 3, 3, [2,0,-1, 1,3,0, 0,1/2,4]);",
    "numpy": "array([[ 2. ,  0. , -1. ],\n  [ 1. ,  3. ,  0. ],\n"
    "  [ 0. ,  0.5,  4. ]], dtype=float32)",
    "torch": "tensor([[2., 0., -1.], [1., 3., 0.], [0., .5, 4.]], dtype=torch.float64)",
    "pari": "[2 0 -1]\n\n[1 3 0]\n\n[0 1/2 4]",
    "matlab": "n = 3;\nB = [2, 0, ...\n -1; 1 3 0  % a comment\n 0 .5 4];\nk = 2;",
    "matlab display": "B =\n\n    2.0000         0   -1.0000\n    1.0000    3.0000         0\n"
    "         0    0.5000    4.0000",
    "r print": "     [,1] [,2] [,3]\n[1,]    2  0.0   -1\n[2,]    1  3.0    0\n[3,]    0  0.5    4",
    "r table": '"V1" "V2" "V3"\n"1" 2 0 -1\n"2" 1 3 0\n"3" 0 0.5 4',
    "r table, no header": '"1" 2 0 -1\n"2" 1 3 0\n"3" 0 0.5 4',
    "r table, no quotes": "V1\tV2\tV3\n1\t2\t0\t-1\n2\t1\t3\t0\n3\t0\t0.5\t4",
    "pandas print": "     0    1    2\n0  2.0  0.0 -1.0\n1  1.0  3.0  0.0\n2  0.0  0.5  4.0",
    "pandas twice": ",Unnamed: 0,0,1,2\n0,0,2,0,-1\n1,1,1,3,0\n2,2,0,0.5,4",
    "named rows": "vector,x,y,z\nb1,2,0,-1\nb2,1,3,0\nb3,0,0.5,4",
    "spreadsheet margin": "My basis;;;\n;;;\n;2;0;-1\n;1;3;0\n;0;0,5;4",
    "sized": "3 3\n2 0 -1\n1 3 0\n0 .5 4",
    "catalogue": "%NAME\nB\n%DIMENSION\n3\n%GRAM\n3 0\n5\n2 10\n-4 1.5 16.25\n%BASIS\n3 3\n"
    ".2E+01 0\n-1\n1 3 0\n0 .5 4\n%LAST_LINE",
    "matrix market": "%%MatrixMarket matrix coordinate real general\n% note\n3 3 6\n1 1 2\n1 3 -1\n"
    "2 1 1\n2 2 3\n3 2 .5\n3 3 4",
    "matrix market, from fortran": "%%matrixmarket MATRIX Array Real General\n3 3\n+2.0e+00\n+1.\n"
    "0\n% column 2\n0\n+0.3D+01\n+.5\n-1.0E+00\n0\n4",
    "octave": "# Created by Octave 8.4.0\n"
    + octave("note", "string", {"elements": 1, "length": 3}, "1 2")
    + octave("n", "scalar", {}, "3")
    + octave("B", "matrix", SIDES, " 2 0 -1\n 1 3 0\n 0 0.5 4"),
    "octave sparse": octave(
        "B", "sparse matrix", {"nnz": 6} | SIDES, "1 1 2\n2 1 1\n2 2 3\n3 2 0.5\n1 3 -1\n3 3 4"
    ),
    "octave by columns": octave("B", "matrix", {"ndims": 2}, " 3 3\n2\n1\n0\n0\n3\n0.5\n-1\n0\n4"),
}
PARITY_CHECKS = {
    "gap display": " 1 1 . 1 .\n . 1 1 . .",
    "gap field": "[ [ Z(2)^0, Z(2)^0, 0*Z(2), Z(2)^0, 0*Z(2) ],\n"
    " [ 0*Z(2), Z(2)^0, Z(2)^0, 0*Z(2), 0*Z(2) ] ]",
    "magma": '[5, 2, 2] "Some" Linear Code over GF(2)\nGenerator matrix:\n[1 1 0 1 0]\n[0 1 1 0 0]',
    "sage input": "matrix(GF(2), [[1, 1, 0, 1, 0], [0, 1, 1, 0, 0]])",
    "numpy booleans": "[[ True  True False  True False]\n [False  True  True False False]]",
    "sized, columns first": "5 2\n1 1 0 1 0\n0 1 1 0 0",
    "alist, blank": "5 2\n2 3\n1 2 1 1 0\n3 2\n1\n1 2\n2\n1\n\n1 2 4\n2 3\n",
    "alist, zeros": "5 2\n2 3\n1 2 1 1 0\n3 2\n1 0\n1 2\n2 0\n1 0\n0 0\n1 2 4\n2 3 0\n",
    "alist, short": "5 2\n2 3\n1\n1 2\n2\n1\n\n",
    "matrix market": "%%MatrixMarket matrix coordinate pattern general\n"
    "2 5 5\n1 1\n1 2\n1 4\n2 2\n2 3",
}
GRAMS = {
    "full": "%GRAM\n3 3\n2 -1 0\n-1 2 -1\n0 -1 2\n",
    "triangle": "%GRAM\n3 0\n2\n-1 2\n0 -1 2\n",
    "no marker": "3 0\n2\n-1 2\n0 -1 2\n",
    "bare triangle": "2\n-1 2\n0 -1 2\n",
    "web page": "NAME\nA3\nDET\n4\nGRAM\n3 3\n2 -1\n0\n-1 2 -1\n0 -1 2\nGROUP_ORDER\n48",
}
