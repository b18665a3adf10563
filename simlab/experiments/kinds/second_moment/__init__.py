"""kind: second-moment, which measures how well each lattice quantizes a uniform source."""

from simlab.experiments.kinds.kind import Kind
from simlab.experiments.kinds.second_moment.presentation import MomentPresentation
from simlab.experiments.kinds.second_moment.study import MomentStudy, SecondMomentExperiment

KIND = Kind("second-moment", SecondMomentExperiment, MomentStudy, MomentPresentation)
