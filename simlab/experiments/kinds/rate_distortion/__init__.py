"""kind: rate-distortion, which measures the MSE of quantizers against their rate."""

from simlab.experiments.kinds.kind import Kind
from simlab.experiments.kinds.rate_distortion.presentation import DistortionPresentation
from simlab.experiments.kinds.rate_distortion.schema import RateDistortionExperiment
from simlab.experiments.kinds.rate_distortion.study import DistortionStudy

KIND = Kind("rate-distortion", RateDistortionExperiment, DistortionStudy, DistortionPresentation)
