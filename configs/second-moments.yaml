# How well each lattice quantizes: the normalized second moment of its Voronoi cell.
kind: second-moment
samples: 2e6
seed: 1
schemes:
  - {lattice: z1, label: Z}
  - {lattice: d3, label: D₃}
  - {lattice: d4, label: D₄}
  - {lattice: e8, label: E₈}
  - {lattice: leech, label: Leech}
