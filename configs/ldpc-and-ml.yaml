# 5G's (128,64) LDPC code under belief propagation, with ordered statistics, and under exact
# maximum likelihood, beside the bounds for any code of its size.
sweep: {ebn0_db: 1.5:0.5:5}
stop: {block_errors: 100, max_blocks: 1e6, floor: 1e-4}
schemes:
  - {code: nr-ldpc, dimension: 64, length: 128, label: BP}
  - {code: nr-ldpc, dimension: 64, length: 128, label: BP with OSD, decoder: {name: bp, osd: 2}}
  - {code: nr-ldpc, dimension: 64, length: 128, label: ML, decoder: search, theory: [rcu, metaconverse]}
