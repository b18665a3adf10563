# What the Golay code buys over uncoded BPSK, with soft and with hard decisions.
sweep:
  ebn0_db: {start: 0, stop: 6, step: 0.5}
stop: {block_errors: 2000, max_blocks: 1e7}
seed: 1
schemes:
  - {code: uncoded, length: 12, label: Uncoded}  # 12 bits a block, so that BLERs compare too
  - {code: golay24, decoder: hard, label: "Golay (24,12), hard"}
  - {code: golay24, label: "Golay (24,12), soft ML"}
