# What a receiver's quantizer costs: Golay with soft input, with three bits of it, and with signs.
sweep:
  ebn0_db: {start: 0, stop: 11, step: 0.5}
stop: {precision: 0.1, max_blocks: 1e8, floor: 5e-6}
seed: 1
schemes:
  - {code: uncoded, length: 12, label: Uncoded, method: importance}
  - {code: golay24, decoder: hard, label: "Golay, hard", method: importance, theory: exact}
  - {code: golay24, soft_bits: 3, label: "Golay, 3-bit input"}
  - {code: golay24, label: "Golay, soft ML", method: importance}
