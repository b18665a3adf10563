# Five (128,64) codes with their practical decoders, beside the limits for any code of that size.
# The band below a curve shows how far its decoder may be from ML.
sweep: {ebn0_db: 1:0.5:4.5}
stop: {block_errors: 100, max_blocks: 1e6, floor: 2e-4}
seed: 1
schemes:
  - code: extended
    parent: {code: bch, length: 127, dimension: 64}
    decoder: {name: osd, order: 4}
    label: Extended BCH, OSD order 4
    theory: [rcu, metaconverse]
  - code: convolutional
    polynomials: [0o515, 0o677]
    dimension: 64
    termination: tail-biting
    label: Tail-biting, memory 8, ML
  - {code: nr-ldpc, length: 128, dimension: 64, decoder: {name: bp, iterations: 50}, label: "5G LDPC, BP"}
  - {code: nr-polar, length: 128, dimension: 64, label: "5G polar, list of 8"}
  - code: polar
    length: 128
    dimension: 64
    construction: reed-muller
    precoder: 0o133
    decoder: {name: scl, list_size: 128}
    label: PAC, list of 128
