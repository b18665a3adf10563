# The (24,12) Golay code with soft and with hard decisions, beside no coding and the bounds.
method: importance
sweep:
  ebn0_db: {start: 0, stop: 12, step: 0.5}
stop: {precision: 0.05, max_blocks: 3e8, floor: 1e-7}
seed: 1
schemes:
  - {code: uncoded, length: 12, label: Uncoded, theory: exact}  # 12 bits a block, as for Golay
  - code: golay24
    decoder: hard
    label: Golay, hard
    theory: exact
  - code: golay24
    label: Golay, soft ML
    theory: [union, sphere-packing, limit]
