# The Eb/N0 that codes of rate 1/2 need for a BLER of 1e-4, beside the limits for their lengths.
# Golay is also the extended quadratic-residue code of length 24, and stands out from that family.
sweep: {ebn0_db: auto}
target: {bler: 1e-4}
plot: {against: length}
seed: 1
schemes:
  - {code: golay24, label: "Golay, ML"}
  - {code: qr, family: "Extended QR, ML", for_each: {length: [8, 18, 32, 48, 72]}}
  - code: convolutional
    polynomials: [0o171, 0o133]
    termination: tail-biting
    family: Tail-biting, memory 6, ML
    for_each: {dimension: [12, 24, 32, 64, 128]}
  - code: nr-polar
    family: 5G polar, list of 8
    for_each:
      - {length: 32, dimension: 16}
      - {length: 64, dimension: 32}
      - {length: 128, dimension: 64}
      - {length: 256, dimension: 128}
      - {length: 512, dimension: 256}
  - code: nr-ldpc
    family: 5G LDPC, BP
    for_each:
      - {length: 64, dimension: 32}
      - {length: 128, dimension: 64}
      - {length: 256, dimension: 128}
      - {length: 512, dimension: 256}
