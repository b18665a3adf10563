# Golay, E8 and Leech at half a bit in each dimension, all with ML receivers, beside no coding.
sweep: {ebn0_db: 0:1:7}
stop: {block_errors: 200, max_blocks: 1e6, floor: 3e-4}
seed: 1
schemes:
  - {code: uncoded, length: 12, label: Uncoded}  # 12 bits a block, as Golay and Leech have
  - {code: golay24, decoder: hard, label: "Golay, hard"}
  - {code: golay24, label: "Golay, ML"}
  - {lattice: e8, bits_per_dim: 0.5, receiver: ml, label: "E₈, ML"}
  - {lattice: leech, bits_per_dim: 0.5, receiver: ml, label: "Leech, ML"}
