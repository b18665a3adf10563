# Both Golay codes over a longer sweep. Takes a few minutes.
sweep:
  ebn0_db: {start: 0, stop: 10, step: 0.5}
stop: {block_errors: 500, max_blocks: 1e8, floor: 3e-6}
seed: 1
schemes:
  - {code: uncoded, length: 12, label: Uncoded}
  - {code: golay24, decoder: hard, label: "Golay (24,12), hard"}
  - {code: golay23, decoder: hard, label: "Golay (23,12), hard"}
  - {code: golay24, label: "Golay (24,12), soft ML"}
  - {code: golay23, label: "Golay (23,12), soft ML"}
