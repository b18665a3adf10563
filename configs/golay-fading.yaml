# Golay with BPSK on AWGN and in fast fading, with gains known to the receiver.
# Importance sampling takes AWGN and Rayleigh down to 1e-15. It does not serve Rician fading.
sweep:
  ebn0_db: {start: 0, stop: 26, step: 1}
stop: {precision: 0.1, max_blocks: 2e7, floor: 1e-15}
theory: [union, capacity]
seed: 1
schemes:
  - {code: golay24, label: Golay, method: importance}
  - {code: golay24, label: "Golay, Rician, K = 6 dB", channel: {name: rician, k_factor_db: 6}}
  - {code: golay24, label: "Golay, Rayleigh", channel: rayleigh, method: importance}
