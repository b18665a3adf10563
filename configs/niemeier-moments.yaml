# The second moments of the 23 Niemeier lattices, each named by its roots.
kind: second-moment
samples: 1e6
seed: 1
schemes:
  - {lattice: niemeier, roots: D24, label: D24}
  - {lattice: niemeier, roots: D16 E8, label: D16 E8}
  - {lattice: niemeier, roots: E8^3, label: E8^3}
  - {lattice: niemeier, roots: A24, label: A24}
  - {lattice: niemeier, roots: D12^2, label: D12^2}
  - {lattice: niemeier, roots: A17 E7, label: A17 E7}
  - {lattice: niemeier, roots: D10 E7^2, label: D10 E7^2}
  - {lattice: niemeier, roots: A15 D9, label: A15 D9}
  - {lattice: niemeier, roots: D8^3, label: D8^3}
  - {lattice: niemeier, roots: A12^2, label: A12^2}
  - {lattice: niemeier, roots: A11 D7 E6, label: A11 D7 E6}
  - {lattice: niemeier, roots: E6^4, label: E6^4}
  - {lattice: niemeier, roots: A9^2 D6, label: A9^2 D6}
  - {lattice: niemeier, roots: D6^4, label: D6^4}
  - {lattice: niemeier, roots: A8^3, label: A8^3}
  - {lattice: niemeier, roots: A7^2 D5^2, label: A7^2 D5^2}
  - {lattice: niemeier, roots: A6^4, label: A6^4}
  - {lattice: niemeier, roots: A5^4 D4, label: A5^4 D4}
  - {lattice: niemeier, roots: D4^6, label: D4^6}
  - {lattice: niemeier, roots: A4^6, label: A4^6}
  - {lattice: niemeier, roots: A3^8, label: A3^8}
  - {lattice: niemeier, roots: A2^12, label: A2^12}
  - {lattice: niemeier, roots: A1^24, label: A1^24}
