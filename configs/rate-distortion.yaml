# MSE against rate for a unit Gaussian. The Golay code is one point, at half a bit; as a lattice,
# through Construction A, it runs over all rates beside E8 and Leech.
kind: rate-distortion
source: gaussian
samples: 1e5
sweep:
  bits_per_dim: {start: 0.5, stop: 6, step: 0.5}
seed: 1
schemes:
  - {code: golay24, label: "Golay (24,12), fixed rate"}
  - {lattice: e8, coding: entropy, label: "E₈, entropy-coded"}
  - {lattice: construction-a, code: golay24, coding: entropy, label: "Golay lattice, entropy-coded"}
  - {lattice: leech, coding: entropy, label: "Leech, entropy-coded"}
  - {lattice: e8, coding: fixed, bits_per_dim: [1, 2, 3, 4, 5, 6], label: "E₈, fixed rate"}
  - {lattice: leech, coding: fixed, bits_per_dim: [1, 2, 3, 4, 5, 6], label: "Leech, fixed rate"}
