"""Regenerates results/reference/ from the files in configs/."""

from pathlib import Path

import simlab
from simlab.experiments.kinds.error_rate import gains
from simlab.reporting import markdown
from simlab.theory.second_moments import published

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "results" / "reference"
RUNS = {
    "golay-ber": "Golay with soft and hard decisions, beside no coding and the bounds",
    "golay-soft-bits": "Golay with soft, 3-bit and hard input",
    "golay-fading": "Golay on AWGN, and in Rician and Rayleigh fading",
    "lattices-and-qam": "E8 and Leech beside 16-, 64- and 256-QAM",
    "short-codes": "Five (128,64) codes, beside the RCU bound and the metaconverse",
    "ldpc-and-ml": "5G's (128,64) LDPC code under BP, BP with OSD, and ML",
    "required-by-length": "The Eb/N0 for a BLER of 1e-4, by length: Golay among short codes",
    "required-by-rate": "The Eb/N0 for a BER of 1e-5, by rate: Golay, E8, Leech and QAM",
    "concatenated": "Reed–Solomon (255,223) around the K = 7 code, and around Golay",
    "gain-ebn0": "Golay, E8 and Leech against Eb/N0",
    "half-bit": "Golay, E8 and Leech at half a bit per dimension",
    "receivers": "Leech with lattice, MMSE and ML decoding",
    "rotations": "Rotated lattices in Rayleigh fading",
    "gain-vnr": "Lattices against the volume-to-noise ratio",
    "second-moments": "Second moments",
    "niemeier-moments": "Second moments of the Niemeier lattices",
    "rate-distortion": "MSE against rate",
}


def gain_tables(results: dict[str, simlab.Result]) -> list[str]:
    parts = []
    for name, metric in (("gain-ebn0", "ber"), ("half-bit", "ber"), ("gain-vnr", "bler")):
        for target in (1e-5, 1e-12) if name == "half-bit" else (1e-5, 1e-12, 1e-15):
            table = results[name].gain(**{metric: target})
            parts.append(f"## Gains at a {metric.upper()} of {target:.0e}, from {name}")
            parts.append(markdown.table(gains.cells(table)))
    for name in ("golay-soft-bits", "golay-fading", "lattices-and-qam"):
        parts.append(f"## Gains at a BER of 1e-05, from {name}")
        parts.append(markdown.table(gains.cells(results[name].gain(ber=1e-5))))
    return parts


def moment_table(result: simlab.Result) -> str:
    lines = [["Lattice", "G, with its 95% interval", "Published", "Difference in deviations"]]
    for row, scheme in zip(result.table.itertuples(), result.experiment["schemes"], strict=True):
        half_width = row.nsm_high - row.nsm
        line = [row.scheme, f"{row.nsm:.6f} ± {half_width:.6f}", "", ""]
        if known := published(scheme["lattice"]):
            value, error = known
            line[2] = f"{value:.6f} (estimate, error {error:.6f})" if error else f"{value:.7f}"
            line[3] = f"{(row.nsm - value) / ((half_width / 1.96) ** 2 + error**2) ** 0.5:z.1f}"
        lines.append(line)
    return markdown.table(lines)


def main() -> None:
    results = {
        name: simlab.run(ROOT / "configs" / f"{name}.yaml", FOLDER / name, fresh=True)
        for name in RUNS
    }
    parts = [
        "# Reference results",
        "`make reference` writes this folder from the files of the same names in `configs/`.",
        "\n".join(f"- [{title}]({name}/report.md)" for name, title in RUNS.items()),
        *gain_tables(results),
        "## Second moments",
        "`simlab/theory/second_moments.py` names the source of each published value.",
        moment_table(results["second-moments"]),
    ]
    (FOLDER / "README.md").write_text("\n\n".join(parts) + "\n", "utf-8")


if __name__ == "__main__":
    main()
