# Three (128,64) codes, beside the limits for any code of that size.
# Ordered statistics of order 4 are nearly ML here; the band below each curve shows how nearly.
sweep:
  ebn0_db: {start: 1, stop: 3, step: 0.5}
stop: {block_errors: 100, max_blocks: 1e6}
seed: 1
schemes:
  - code: extended
    parent: {code: bch, length: 127, dimension: 64}
    decoder: {name: osd, order: 4}
    label: Extended BCH, OSD order 4
    theory: [rcu, metaconverse]
  - {code: reed-muller, m: 7, order: 3, decoder: {name: osd, order: 4}, label: "RM(3,7), OSD order 4"}
  - code: convolutional
    polynomials: [0o515, 0o677]
    dimension: 64
    termination: tail-biting
    label: Tail-biting, memory 8, ML
