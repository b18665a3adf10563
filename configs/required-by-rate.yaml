# The Eb/N0 that each scheme needs for a BER of 1e-5, against its rate, beside the Shannon limit.
sweep: {ebn0_db: auto}
target: {ber: 1e-5}
plot: {against: rate}
method: importance
theory: [limit]
seed: 1
schemes:
  - {code: golay24, label: "Golay on BPSK, ML"}
  - {lattice: e8, receiver: ml, family: "E8, ML", for_each: {bits_per_dim: 0.5:0.5:4}}
  - {lattice: leech, receiver: ml, family: "Leech, ML", for_each: {bits_per_dim: 0.5:0.5:4}}
  - {code: uncoded, family: Uncoded QAM, for_each: {modulation: [qpsk, 16qam, 64qam, 256qam]}}
