# Reed–Solomon (255,223) around the K = 7 convolutional code, as CCSDS sends it, and around Golay.
# A depth of 5 spreads each burst of the Viterbi decoder's errors over five outer words.
sweep: {ebn0_db: 1:0.25:6}
stop: {block_errors: 50, max_blocks: 1e5, floor: 2e-3}
seed: 1
schemes:
  - code: concatenated
    outer: &outer {code: reed-solomon, n: 255, k: 223}
    inner: &inner {code: convolutional, polynomials: [0o171, 0o133], dimension: 10200}
    depth: 5
    label: RS around K = 7
  - {code: concatenated, outer: *outer, inner: golay24, depth: 5, label: RS around Golay}
  - {<<: *inner, dimension: 8920, label: K = 7 alone}
