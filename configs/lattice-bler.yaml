# Block error rates of E8 and Leech with no power limit, each beside the cubic lattice of its own
# dimension. A volume-to-noise ratio of 0 dB is the Poltyrev limit.
sweep:
  vnr_db: {start: 0, stop: 8, step: 0.5}
stop: {block_errors: 1000, max_blocks: 1e7, floor: 2e-5}
seed: 1
schemes:
  - {lattice: z8, label: Z⁸}
  - {lattice: e8, label: E₈}
  - {lattice: z24, label: Z²⁴}
  - {lattice: leech, label: Leech}
