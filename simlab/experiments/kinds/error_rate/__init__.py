"""kind: error-rate, which measures block and bit error rates over a sweep of the channel."""

from simlab.experiments.kinds.error_rate.presentation import ErrorRatePresentation
from simlab.experiments.kinds.error_rate.schema import ErrorRateExperiment
from simlab.experiments.kinds.error_rate.study import ErrorRateStudy
from simlab.experiments.kinds.kind import Kind

KIND = Kind("error-rate", ErrorRateExperiment, ErrorRateStudy, ErrorRatePresentation)
