"""The parity checks of two standard LDPC codes, for the benchmarks."""

import numpy as np
from scipy.sparse import csr_array

# IEEE 802.16e (WiMAX), rate 1/2, with its shifts scaled to a lifting size of 24. Each row lists its
# blocks as column:shift.
_WIMAX = """
1:1 2:6 8:11 9:4 12:23 13:0
1:18 5:19 6:5 7:22 11:21 13:0 14:0
3:18 4:19 5:4 7:16 11:0 14:0 15:0
0:9 2:13 8:8 9:18 15:0 16:0
2:15 6:3 9:14 10:6 16:0 17:0
4:13 5:14 7:4 11:5 12:0 17:0 18:0
2:1 3:11 9:21 10:20 18:0 19:0
1:22 2:6 6:0 9:13 19:0 20:0
0:21 4:4 5:18 7:14 11:12 20:0 21:0
5:1 7:10 10:7 11:6 21:0 22:0
2:23 3:8 8:15 9:12 22:0 23:0
0:14 5:8 7:14 11:18 12:23 23:0
"""
# ETSI EN 302 307 (DVB-S2), short frame, rate 8/9. Group g of 360 message bits starts at the check
# g mod 5, and at those that are listed here.
_DVB_S2 = """
1558 712 805; 1450 873 1337; 1741 1129 1184; 294 806 1566; 482 605 923
926 1578; 777 1374; 608 151; 1195 210; 1484 692
427 488; 828 1124; 874 1366; 1500 835; 1496 502
1006 1701; 1155 97; 657 1403; 1453 624; 429 1495
809 385; 367 151; 1323 202; 960 318; 1451 1039
1098 1722; 1015 1428; 1261 1564; 544 1190; 1472 1246
508 630; 421 1704; 284 898; 392 577; 1155 556
631 1000; 732 1368; 1328 329; 1515 506; 1104 1172
"""


def wimax() -> dict[str, object]:
    base = np.full((12, 24), -1)
    for row, line in zip(base, _WIMAX.strip().splitlines(), strict=True):
        columns, shifts = np.array([pair.split(":") for pair in line.split()], int).T
        row[columns] = shifts
    return {"code": "ldpc", "base": base, "lifting": 24}


def dvb_s2() -> dict[str, object]:
    """Each next bit of a group moves its checks on by five. The parity bits form a chain."""
    steps, chain = np.arange(360), np.arange(1800)
    rows, columns = [chain, chain[1:]], [14_400 + chain, 14_400 + chain[:-1]]
    for group, listed in enumerate(_DVB_S2.strip().replace("\n", ";").split(";")):
        for first in (group % 5, *map(int, listed.split())):
            rows.append((first + 5 * steps) % 1800)
            columns.append(360 * group + steps)
    places = np.concatenate(rows), np.concatenate(columns)
    return {"code": "ldpc", "parity_check": csr_array((np.ones(len(places[0])), places))}
